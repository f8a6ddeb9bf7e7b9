include(${PROJECT_SOURCE_DIR}/cmake/Limits.cmake)
include(${PROJECT_SOURCE_DIR}/cmake/BaseGraphs.cmake)

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS kernel/*.cc)
file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-vofdm SHARED ${kernel_sources} ${block_sources})
add_library(gnuradio::gnuradio-vofdm ALIAS gnuradio-vofdm)

# GNU Radio's headers are slow to compile, so the blocks share one pass over them.
set_target_properties(gnuradio-vofdm PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${block_sources} PROPERTIES UNITY_GROUP blocks)

target_include_directories(gnuradio-vofdm PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(gnuradio-vofdm PRIVATE kernel ${CMAKE_CURRENT_BINARY_DIR})
target_compile_features(gnuradio-vofdm PUBLIC cxx_std_17)
target_link_libraries(gnuradio-vofdm
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fec gnuradio::gnuradio-fft PkgConfig::fftw3f)

if(SKBUILD) # a wheel keeps the library beside the module that loads it
    install(TARGETS gnuradio-vofdm LIBRARY DESTINATION gnuradio/vofdm)
    return()
endif()

set_target_properties(gnuradio-vofdm PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-vofdm)
install(TARGETS gnuradio-vofdm EXPORT targets)
install(EXPORT targets FILE gnuradio-vofdmTargets.cmake NAMESPACE gnuradio:: DESTINATION ${package_dir})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ ${PROJECT_BINARY_DIR}/include/ TYPE INCLUDE)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(gnuradio-vofdmConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-vofdmConfig.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-vofdmConfigVersion.cmake
        DESTINATION ${package_dir})
