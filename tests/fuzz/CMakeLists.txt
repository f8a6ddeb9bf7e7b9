# Coverage alone: tracing comparisons too would slow the tests that share this build.
target_compile_options(gnuradio-vofdm PRIVATE -fsanitize-coverage=inline-8bit-counters,pc-table)

# The header's parser is not exported, so it is compiled in.
set(kernel ${PROJECT_SOURCE_DIR}/lib/kernel)
add_executable(fuzz_receiver receiver.cc ${kernel}/modem/format/header.cc
               ${kernel}/modem/codes/convolutional.cc ${kernel}/modem/codes/bits.cc
               ${kernel}/common/vectorised.cc)
target_include_directories(fuzz_receiver PRIVATE ${kernel})
target_compile_options(fuzz_receiver PRIVATE -fsanitize=fuzzer)
target_link_options(fuzz_receiver PRIVATE -fsanitize=fuzzer)
target_link_libraries(fuzz_receiver PRIVATE gnuradio-vofdm gnuradio::gnuradio-fec)
