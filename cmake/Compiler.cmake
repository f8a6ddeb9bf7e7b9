# Flags for everything that is compiled, and the libraries that it links.

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

add_compile_options(-Wall -Wextra $<$<BOOL:${ENABLE_WERROR}>:-Werror>)
# These let loops vectorise. Unlike -ffast-math they keep NaN and infinity, which we test for.
add_compile_options(-fno-math-errno -fno-trapping-math -fopenmp-simd -ffp-contract=fast)
add_compile_options(-Wno-psabi) # wide vectors go only to functions that are inlined
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    add_compile_options(-fcx-limited-range -funroll-loops)
endif()

if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
    add_compile_options(-Wno-pass-failed) # a loop that it leaves scalar is only slower
endif()

if(ENABLE_SANITIZERS)
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=undefined)
    add_compile_options(${sanitizers} -O1 -g1 -fno-unroll-loops -D_GLIBCXX_ASSERTIONS)
    add_link_options(${sanitizers})
endif()

# GNU Radio's own Python set-up would override the interpreter that we choose.
set(ENABLE_PYTHON OFF CACHE INTERNAL "")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec fft)
find_package(PkgConfig REQUIRED)
pkg_check_modules(fftw3f REQUIRED IMPORTED_TARGET fftw3f)
