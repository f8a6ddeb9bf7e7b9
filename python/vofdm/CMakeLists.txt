include(${PROJECT_SOURCE_DIR}/cmake/Python.cmake)

# The build folder holds the package as links to the sources, so edits need no rebuild.
set(staged ${PROJECT_BINARY_DIR}/python/gnuradio/vofdm)
file(GLOB package_files CONFIGURE_DEPENDS *.py py.typed)
file(GLOB package_folders CONFIGURE_DEPENDS */__init__.py)
list(TRANSFORM package_folders REPLACE "/__init__.py$" "")
file(MAKE_DIRECTORY ${staged} ${PROJECT_BINARY_DIR}/share/gnuradio/grc)
file(GLOB links ${staged}/*)
foreach(link IN LISTS links)
    if(NOT EXISTS ${link}) # its source has moved
        file(REMOVE ${link})
    endif()
endforeach()
foreach(source IN LISTS package_files package_folders)
    get_filename_component(name ${source} NAME)
    file(CREATE_LINK ${source} ${staged}/${name} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/grc ${PROJECT_BINARY_DIR}/share/gnuradio/grc/blocks SYMBOLIC)

option(BUNDLE_SIGMF "Fetch the sigmf library with pip, and keep a private copy" OFF)
if(BUNDLE_SIGMF AND NOT EXISTS ${staged}/_vendor/sigmf)
    # Without its dependencies: GNU Radio brings them, and pip must not replace NumPy.
    execute_process(RESULT_VARIABLE failed COMMAND ${Python_EXECUTABLE} -m pip install -qq
                    --no-deps --no-compile --retries 1 --target ${staged}/_vendor sigmf==1.14.0)
    if(failed)
        message(WARNING "pip could not fetch sigmf, so SigMF recordings will not open.")
    endif()
endif()

# For ./run: the interpreter, and where an installed copy would come before the checkout.
execute_process(COMMAND ${Python_EXECUTABLE} -c "import gnuradio; print(gnuradio.__path__[0])"
                OUTPUT_VARIABLE gnuradio_folder ERROR_QUIET)
file(WRITE ${PROJECT_BINARY_DIR}/interpreter "${Python_EXECUTABLE}\n${gnuradio_folder}\n")

if(ENABLE_CPP)
    file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
    Python_add_library(_native MODULE WITH_SOABI ${binding_sources})
    target_include_directories(_native SYSTEM PRIVATE ${PYBIND11_INCLUDE_DIR})
    target_link_libraries(_native PRIVATE gnuradio-vofdm)
    # pybind11 shares GNU Radio's types only with modules that name the same compiler. With one
    # standard library, Clang's ABI is GCC's. conda-forge's builds name no compiler.
    string(STRIP "${gnuradio_folder}" gnuradio_folder)
    file(GLOB their_module "${gnuradio_folder}/gr/gr_python*.so")
    if(their_module)
        file(STRINGS "${their_module}" their_tag REGEX "^__pybind11_internals" LIMIT_COUNT 1)
    endif()
    if(their_tag MATCHES "_v[0-9]+__")
        target_compile_definitions(_native PRIVATE PYBIND11_COMPILER_TYPE="" PYBIND11_STDLIB=""
                                   PYBIND11_BUILD_ABI="")
    elseif(CMAKE_CXX_COMPILER_ID MATCHES "Clang" AND their_tag MATCHES "_gcc_libstdcpp(_cxxabi[0-9]+)")
        target_compile_definitions(_native PRIVATE PYBIND11_COMPILER_TYPE="_gcc"
                                   PYBIND11_BUILD_ABI="${CMAKE_MATCH_1}")
    endif()
    target_compile_options(_native PRIVATE -O1) # glue: the build's time matters more
    set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${staged})
    # What vofdm doctor compares with the system that it finds.
    file(WRITE ${staged}/_built_with.json
         "{\"gnuradio\": \"${Gnuradio_VERSION}\", \"pybind11\": \"${our_pybind11}\"}\n")
else()
    file(GLOB stale ${staged}/_native*.so)
    file(REMOVE ${stale} ${staged}/_built_with.json)
endif()

include(${PROJECT_SOURCE_DIR}/cmake/InstallPython.cmake)
