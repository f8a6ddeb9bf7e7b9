#include "noise_checks.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/fft.h>

namespace gr::vofdm::kernel {

double noise_on_header(const numerology& sizes, const header_place& place, const header& header,
                       const branch& branch)
{
    const int size = sizes.block_size;
    const auto points = place.points(header);
    const fft plan(fft::forward, size);
    std::vector<cfloat> twiddled(size), sent(size);
    double residual = 0;
    size_t row = 0; // a burst may end between two levels of its header
    for (; row < place.slots.size() &&
           size_t(place.slots[row]) < branch.symbols.size() * sizes.num_blocks;
         row++) {
        const int block = place.slots[row] % sizes.num_blocks;
        const symbol& received = branch.symbols[place.slots[row] / sizes.num_blocks];
        fill_phasors(twiddled.data(), size, 1 / std::sqrt(size),
                     -double(block) / sizes.symbol_size());
        mix(&points[row * size], 0, twiddled.data(), size, twiddled.data());
        plan(twiddled.data(), sent.data());
        for (int r = 0, bin = block; r < size; r++, bin += sizes.num_blocks)
            residual += power(received.spectrum[bin] - (*received.response)[bin] * sent[r]);
    }
    return residual / (row * size) * (1 - 1 / std::sqrt(row * size));
}

double distortion(const resource_grid& resources, const branch& branch)
{
    const symbol& heard = branch.preamble;
    const float amplitude = std::sqrt(preamble_step);
    double residual = 0;
    for (size_t k = 0; k < resources.preamble.size(); k++)
        residual += power(heard.spectrum[preamble_step * k] / amplitude -
                          (*heard.response)[preamble_step * k] * resources.preamble[k]);
    return residual / resources.preamble.size();
}

// A third difference over the four periods leaves next to nothing of gains that change smoothly.
double noise_under_motion(const branch& branch)
{
    const auto& spectrum = branch.preamble.spectrum;
    const int size = spectrum.size(), period = size / preamble_step;
    std::vector<cfloat> samples(size);
    fft(fft::inverse, size)(spectrum.data(), samples.data());
    double total = 0;
    const int margin = period / 8; // the window's ends ring
    for (const cfloat* at = &samples[margin]; at != &samples[period - margin]; at++)
        total += power(at[0] - at[3 * period] + 3.f * (at[2 * period] - at[period]));
    return total / (20.0 * (period - 2 * margin) * size);
}

} // namespace gr::vofdm::kernel
