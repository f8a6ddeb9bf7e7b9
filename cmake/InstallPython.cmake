# Installs the package, the vofdm command, the Companion blocks and the examples.

if(SKBUILD)
    set(GR_PYTHON_DIR .)
    set(data_dir ${SKBUILD_DATA_DIR}/share)
else()
    set(data_dir share)
endif()
if(NOT GR_PYTHON_DIR)
    # A folder under the prefix that Python already searches, or else the usual one.
    execute_process(OUTPUT_VARIABLE GR_PYTHON_DIR COMMAND ${Python_EXECUTABLE} -c "
import os, site, sys
inside = (os.path.relpath(path, sys.argv[1]) for path in site.getsitepackages())
usual = 'lib/python%d.%d/site-packages' % sys.version_info[:2]
print(next((path for path in inside if path.startswith('lib')), usual), end='')
" ${CMAKE_INSTALL_PREFIX})
endif()

set(package_dir ${GR_PYTHON_DIR}/gnuradio/vofdm)
install(FILES ${package_files} DESTINATION ${package_dir})
install(DIRECTORY ${package_folders} DESTINATION ${package_dir} PATTERN __pycache__ EXCLUDE)
if(BUNDLE_SIGMF)
    install(DIRECTORY ${staged}/_vendor DESTINATION ${package_dir} OPTIONAL
            PATTERN __pycache__ EXCLUDE PATTERN bin EXCLUDE)
endif()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/examples/ DESTINATION ${data_dir}/gnuradio/examples/vofdm
        REGEX "examples/[^/]*[.]py$|__pycache__" EXCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${data_dir}/doc/gr-vofdm RENAME copyright)

# Paths between the installed parts are relative, so no prefix needs ldconfig or PYTHONPATH.
function(path_between result from to)
    get_filename_component(from ${from} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    get_filename_component(to ${to} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH path ${from} ${to})
    set(${result} ${path} PARENT_SCOPE)
endfunction()

if(ENABLE_CPP)
    if(NOT SKBUILD)
        path_between(to_library ${package_dir} ${CMAKE_INSTALL_LIBDIR})
    endif()
    set(origin $ORIGIN)
    if(APPLE)
        set(origin @loader_path)
    endif()
    set_target_properties(_native PROPERTIES INSTALL_RPATH ${origin}/${to_library})
    install(TARGETS _native LIBRARY DESTINATION ${package_dir})
    install(FILES ${staged}/_built_with.json DESTINATION ${package_dir})
endif()
if(NOT SKBUILD)
    path_between(to_packages bin ${GR_PYTHON_DIR})
    configure_file(${PROJECT_SOURCE_DIR}/cmake/vofdm.in ${PROJECT_BINARY_DIR}/bin/vofdm @ONLY)
    install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/vofdm DESTINATION bin)
endif()
