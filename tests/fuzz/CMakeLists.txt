target_compile_options(gnuradio-vofdm PRIVATE -fsanitize=fuzzer-no-link)

# The header's parser is not exported, so it is compiled in.
set(packet ${PROJECT_SOURCE_DIR}/lib/kernel/packet)
add_executable(fuzz_receiver receiver.cc ${packet}/header.cc)
target_include_directories(fuzz_receiver PRIVATE ${packet})
target_compile_options(fuzz_receiver PRIVATE -fsanitize=fuzzer)
target_link_options(fuzz_receiver PRIVATE -fsanitize=fuzzer)
target_link_libraries(fuzz_receiver PRIVATE gnuradio-vofdm)
