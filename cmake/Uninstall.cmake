# Run in the build folder: removes what cmake --install put in place.

if(NOT EXISTS ${CMAKE_CURRENT_BINARY_DIR}/install_manifest.txt)
    message(FATAL_ERROR "Nothing was installed from this build folder.")
endif()
file(STRINGS ${CMAKE_CURRENT_BINARY_DIR}/install_manifest.txt paths ENCODING UTF-8)
list(TRANSFORM paths PREPEND "$ENV{DESTDIR}")
file(REMOVE ${paths})

# A package folder left behind, even with only bytecode in it, would still import.
foreach(path IN LISTS paths)
    get_filename_component(folder ${path} DIRECTORY)
    while(folder MATCHES "/(gnuradio/vofdm(/.*)?|examples/vofdm(/.*)?|gnuradio-vofdm|doc/gr-vofdm)$")
        file(REMOVE_RECURSE ${folder}/__pycache__)
        file(GLOB others ${folder}/*)
        if(others)
            break()
        endif()
        file(REMOVE_RECURSE ${folder})
        get_filename_component(folder ${folder} DIRECTORY)
    endwhile()
endforeach()
