# Finds the Python that GNU Radio runs on, and the pybind11 that it was built with.

function(imports_gnuradio result candidate)
    execute_process(COMMAND ${candidate} -c "import gnuradio.gr" RESULT_VARIABLE failed ERROR_QUIET)
    if(failed)
        set(${result} FALSE PARENT_SCOPE)
    endif()
endfunction()

if(PYTHON_EXECUTABLE AND NOT Python_EXECUTABLE)
    set(Python_EXECUTABLE ${PYTHON_EXECUTABLE})
endif()
if(NOT Python_EXECUTABLE)
    # The python3 first on PATH is often another one.
    foreach(candidate python3 /usr/bin/python3)
        set(usable TRUE)
        imports_gnuradio(usable ${candidate})
        if(usable AND NOT Python_EXECUTABLE)
            execute_process(COMMAND ${candidate} -c "import sys; print(sys.executable, end='')"
                            OUTPUT_VARIABLE Python_EXECUTABLE)
        endif()
    endforeach()
    if(NOT Python_EXECUTABLE)
        message(FATAL_ERROR "No python3 imports gnuradio. Install GNU Radio 3.10, or set Python_EXECUTABLE.")
    endif()
endif()

if(NOT ENABLE_CPP)
    find_package(Python 3.10 REQUIRED COMPONENTS Interpreter)
    return()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

# Beside GNU Radio's own headers first: within conda, the system may have another version.
get_target_property(their_headers gnuradio::gnuradio-runtime INTERFACE_INCLUDE_DIRECTORIES)
find_path(PYBIND11_INCLUDE_DIR pybind11/pybind11.h HINTS ${their_headers} REQUIRED)
file(STRINGS ${PYBIND11_INCLUDE_DIR}/pybind11/detail/common.h parts
     REGEX "#define PYBIND11_VERSION_(MAJOR|MINOR) ")
string(REGEX MATCHALL " [0-9]+" parts "${parts}")
string(REPLACE "; " "." our_pybind11 "${parts}")
string(STRIP "${our_pybind11}" our_pybind11)
execute_process(COMMAND gnuradio-config-info --pybind OUTPUT_VARIABLE their_pybind11 ERROR_QUIET)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" their_pybind11 "${their_pybind11}")
if(their_pybind11 AND NOT their_pybind11 STREQUAL our_pybind11)
    message(FATAL_ERROR "GNU Radio was built with pybind11 ${their_pybind11}, but "
        "${PYBIND11_INCLUDE_DIR} holds ${our_pybind11}, and the module would not import. "
        "Set PYBIND11_INCLUDE_DIR to the system's (Debian: pybind11-dev).")
endif()
