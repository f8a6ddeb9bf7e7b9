#include "resource_grid.h"
#include "common/vectorised.h"
#include <gnuradio/vofdm/kernel/constellation.h>

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int noise_period = (1 << 15) - 1;
constexpr int pilot_noise = 16384;

const std::vector<uint8_t>& pseudo_noise()
{
    static const auto bits = [] {
        std::vector<uint8_t> bits = {1, 0, 1, 1, 0, 1, 0, 0, 0, 1, 1, 0, 1, 1, 1};
        while (bits.size() < noise_period)
            bits.push_back(bits.end()[-14] ^ bits.end()[-15]);
        return bits;
    }();
    return bits;
}

void flip(const uint8_t* noise, int count, uint8_t* __restrict bits)
{
    vectorised([=] {
        for (int k = 0; k < count; k++)
            bits[k] ^= noise[k];
    });
}

template <class Signed>
void flip(const uint8_t* noise, int count, Signed* __restrict values)
{
    vectorised([=] {
        for (int k = 0; k < count; k++)
            values[k] = noise[k] ? -values[k] : values[k];
    });
}

template <class T>
void flip_all(std::vector<T>& values, int start)
{
    for (int done = 0, size = values.size(); done < size; done += noise_period - start, start = 0)
        flip(&pseudo_noise()[start], std::min(noise_period - start, size - done), &values[done]);
}

//! QPSK, but nothing at DC, where the transmitter's own carrier leaks.
std::vector<cfloat> known_points(int count, int start)
{
    const constellation qpsk("qpsk");
    std::vector<uint8_t> bits(2 * count);
    scramble(bits, start);
    std::vector<cfloat> points(count);
    for (int k = 0; k < count; k++)
        points[k] = k == count / 2 ? 0 : qpsk.points()[2 * bits[2 * k] + bits[2 * k + 1]];
    return points;
}

} // namespace

void scramble(std::vector<uint8_t>& bits, int start) { flip_all(bits, start); }
void scramble(std::vector<int8_t>& soft, int start) { flip_all(soft, start); }
void scramble(std::vector<float>& llrs, int start) { flip_all(llrs, start); }

// A stride near the golden section keeps neighbours far apart.
std::vector<int> interleaver(int size)
{
    int stride = int64_t(size) * 381966 / 1000000;
    while (size && std::gcd(stride, size) != 1)
        stride++;
    std::vector<int> positions(size);
    for (int k = 0, position = 0; k < size;
         k++, position += stride - (position + stride < size ? 0 : size))
        positions[k] = position;
    return positions;
}

comb::comb(const numerology& numerology, int step)
    : count(numerology.symbol_size() / step),
      size(numerology.fft_size() / step),
      samples(size),
      d_forward(fft::forward, size),
      d_inverse(fft::inverse, size),
      d_spectrum(size),
      d_padded(size)
{
}

void comb::transform(cfloat* bins)
{
    d_forward(samples.data(), d_spectrum.data());
    bins = std::copy(d_spectrum.end() - count / 2, d_spectrum.end(), bins);
    std::copy_n(d_spectrum.begin(), count / 2, bins);
}

void comb::adjoint(const cfloat* bins)
{
    std::copy_n(bins, count / 2, d_padded.end() - count / 2);
    std::copy_n(bins + count / 2, count / 2, d_padded.begin());
    d_inverse(d_padded.data(), samples.data());
}

resource_grid::resource_grid(const numerology& numerology, int preamble_start)
    : sizes(numerology.checked()),
      pilot_step(sizes.num_blocks / sizes.num_pilots),
      all_bins(sizes, 1),
      preamble_bins(sizes, preamble_step),
      pilot_bins(sizes, pilot_step),
      preamble(known_points(preamble_bins.count, preamble_start)),
      pilots(known_points(pilot_bins.count, pilot_noise)),
      pilot_gain(std::sqrt(1 + 2 * sizes.guard_blocks))
{
    for (int block = 0; block < sizes.num_blocks; block++)
        if (std::min(block % pilot_step, pilot_step - block % pilot_step) > sizes.guard_blocks)
            data_blocks.push_back(block);
}

void resource_grid::put_pilots(cfloat* spectrum) const
{
    for (size_t k = 0; k < pilots.size(); k++)
        spectrum[k * pilot_step] = pilot_gain * pilots[k];
}

} // namespace gr::vofdm::kernel
