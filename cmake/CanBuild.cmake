# Sets can_build_cpp. pip installs the NumPy back end alone where the C++ could not be built or used.

set(can_build_cpp ON)
if(NOT SKBUILD OR DEFINED ENABLE_CPP)
    return()
endif()

# -E leaves pip's isolated environment, for the one that it installs into.
execute_process(COMMAND ${Python_EXECUTABLE} -E -c "import gnuradio.gr"
                RESULT_VARIABLE lacks_gnuradio ERROR_QUIET)
if(NOT lacks_gnuradio)
    include(CheckLanguage)
    check_language(CXX)
endif()
if(lacks_gnuradio OR NOT CMAKE_CXX_COMPILER)
    set(can_build_cpp OFF)
    message(WARNING "There is no GNU Radio or no C++ compiler, so only the NumPy back end is installed.")
endif()
