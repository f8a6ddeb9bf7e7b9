#include "vectorised.h"
#include <gnuradio/vofdm/kernel/instructions.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

namespace gr::vofdm::kernel {
namespace {

constexpr std::pair<int, const char*> sets[] = {{16, "baseline"}, {32, "avx2"}, {64, "avx512"}};

int widest_supported()
{
#ifdef __x86_64__
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        return 64;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return 32;
#endif
    return 16;
}

int widest_allowed()
{
    const char* asked = std::getenv("VOFDM_VECTORS");
    if (!asked || !*asked)
        return 64;
    for (const auto& [bytes, name] : sets)
        if (!std::strcmp(asked, name))
            return bytes;
    std::fprintf(stderr, "vofdm: VOFDM_VECTORS=%s is ignored; choose avx512, avx2 or baseline\n",
                 asked);
    return 64;
}

} // namespace

const int vector_bytes = std::min(widest_supported(), widest_allowed());

const char* vector_instructions() { return sets[vector_bytes / 32].second; }

} // namespace gr::vofdm::kernel
