# find_package(gnuradio-vofdm), then link to gnuradio::gnuradio-vofdm.

include(CMakeFindDependencyMacro)
find_dependency(Gnuradio 3.10)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-vofdmTargets.cmake)
