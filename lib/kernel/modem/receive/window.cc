#include "window.h"
#include "clock.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr int drift_steps = 4;
constexpr double louder = 8; // standard deviations of a symbol's energy

} // namespace

window::window(const numerology& sizes, const stream& stream, int64_t start)
    : d_stream(stream),
      d_size(sizes.fft_size()),
      d_symbol_samples(sizes.symbol_samples()),
      d_start(start),
      d_energy(energy(stream.at(start), d_size)),
      d_first_energy(d_energy)
{
    std::vector<cfloat> blanked;
    for (int step = 0; step < drift_steps && d_size >= clock::min_fft_size; step++) {
        const double more = clock::drift_in(blank(clean(), d_size, blanked), d_size);
        if (!more)
            break;
        d_drift = std::clamp(d_drift + more, -clock::max_drift, clock::max_drift);
    }
}

bool window::postpone()
{
    const double before = std::max(d_energy, d_first_energy);
    d_energy = energy(d_stream.at(d_start), d_size);
    if (d_postponed || !(d_energy > before * (1 + louder / std::sqrt(d_size))))
        return false;
    d_postponed = d_stream.frame_size();
    return true;
}

void window::advance()
{
    lag += d_drift * d_symbol_samples;
    const int slip = lag;
    lag -= slip;
    d_start += d_step = d_symbol_samples + slip;
    d_postponed = 0;
}

const cfloat* window::removed()
{
    const cfloat* samples = d_stream.removed(d_start);
    return samples ? read(samples, d_removed) : nullptr;
}

int window::notch(double lowest, std::vector<float>& weights) const
{
    return d_stream.notch(d_start, d_size, lowest, 1.0 / d_size, weights);
}

void window::note_removed(const cfloat* before, const cfloat* after)
{
    const cfloat* excised = d_stream.removed(d_start);
    d_noted++;
    if (before == after && !excised)
        return;
    std::vector<cfloat> all(before, before + d_size);
    add_scaled(after, -1, d_size, all.data());
    if (excised)
        add_scaled(excised, 1, d_size, all.data());
    d_removed_power += energy(all) / d_size;
}

int64_t window::reach() const { return d_start + d_size + (d_drift ? clock::margin(d_size) : 0); }

const cfloat* window::read(const cfloat* samples, std::vector<cfloat>& scratch) const
{
    if (!d_drift)
        return samples;
    scratch.resize(d_size);
    clock::resample(samples, d_size, d_drift, scratch.data());
    return scratch.data();
}

} // namespace gr::vofdm::kernel
