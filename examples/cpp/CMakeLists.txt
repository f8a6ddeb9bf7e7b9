cmake_minimum_required(VERSION 3.18)
project(hello_vofdm C CXX)

find_package(gnuradio-vofdm REQUIRED)
add_executable(hello hello.cc)
target_link_libraries(hello gnuradio::gnuradio-vofdm)
