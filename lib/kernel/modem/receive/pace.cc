#include "pace.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::vofdm::kernel {
namespace {

// Samples behind, between which the effort falls. A driver's buffers hold about as many as the
// last.
constexpr double at_ease = 8192, hard_pressed = 32768;
// Further behind, the radio has dropped samples, which need no catching up with.
constexpr double overflowed = 4 * hard_pressed;

} // namespace

void pace::advance(int64_t samples)
{
    if (!d_rate)
        return;
    const auto before = std::exchange(d_since, clock::now());
    const double seconds = std::chrono::duration<double>(d_since - before).count();
    d_behind = std::clamp(d_behind + seconds * d_rate - samples, 0.0, overflowed);
}

int pace::rounds() const
{
    const double left = (hard_pressed - d_behind) / (hard_pressed - at_ease);
    return d_rate ? std::clamp<int>(std::ceil(full_effort * left), 1, full_effort) : full_effort;
}

} // namespace gr::vofdm::kernel
