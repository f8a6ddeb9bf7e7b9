#include "vectorised.h"
#include <gnuradio/vofdm/kernel/random.h>

namespace gr::vofdm::kernel {
namespace {

constexpr uint64_t increment = 0x9E3779B97F4A7C15;

VOFDM_INLINE uint64_t mix(uint64_t state)
{
    state = (state ^ (state >> 30)) * 0xBF58476D1CE4E5B9;
    state = (state ^ (state >> 27)) * 0x94D049BB133111EB;
    return state ^ (state >> 31);
}

void box_muller(uint64_t state, cfloat* samples, int count, float deviation)
{
    vectorised([=] {
        for (int k = 0; k < count; k++) {
            const uint64_t word = mix(state + (k + uint64_t(1)) * increment);
            const float level = (static_cast<int32_t>(word >> 33) + 0.5f) * 0x1p-31f;
            const float angle = static_cast<int32_t>(word & 0xFFFFFF) * 0x1p-24f;
            const float radius = deviation * std::sqrt(std::fabs(fast_log(level)));
            samples[k] += cfloat(radius * fast_sin(angle - 0.75f), radius * fast_sin(0.5f - angle));
        }
    });
}

} // namespace

random::random(uint64_t seed, uint64_t stream) : d_state(mix(mix(seed) + stream)) {}

uint64_t random::word() { return mix(d_state += increment); }

void random::add_normal(cfloat* samples, int count, float deviation)
{
    box_muller(d_state, samples, count, deviation);
    d_state += increment * count;
}

} // namespace gr::vofdm::kernel
