include(${PROJECT_SOURCE_DIR}/cmake/Limits.cmake)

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
target_compile_features(gnuradio-vofdm PUBLIC cxx_std_17)
target_link_libraries(gnuradio-vofdm
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fec gnuradio::gnuradio-fft PkgConfig::fftw3f)
