#include "frame.h"
#include "common/simd.h"
#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/kernel/pilots.h>

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int noise_period = (1 << 15) - 1;
constexpr int preamble_noise = 8192;
constexpr int pilot_noise = 16384;
constexpr int header_points = 280;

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

VOFDM_VECTORISED void flip(const uint8_t* noise, int count, uint8_t* __restrict bits)
{
    for (int k = 0; k < count; k++)
        bits[k] ^= noise[k];
}

VOFDM_VECTORISED void flip(const uint8_t* noise, int count, float* __restrict llrs)
{
    for (int k = 0; k < count; k++)
        llrs[k] *= 1 - 2 * noise[k];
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
void scramble(std::vector<float>& llrs, int start) { flip_all(llrs, start); }

// A stride near the golden section keeps neighbours far apart.
const std::vector<int>& interleaver::positions(int size)
{
    std::vector<int>& table = d_tables[size];
    if (int(table.size()) == size)
        return table;
    int64_t stride = int64_t(size) * 381966 / 1000000;
    while (std::gcd(stride, size) != 1)
        stride++;
    for (int bit = 0; bit < size; bit++)
        table.push_back(bit * stride % size);
    return table;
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

frame::frame(const numerology& numerology)
    : sizes(numerology.checked()),
      pilot_step(sizes.num_blocks / sizes.num_pilots),
      all_bins(sizes, 1),
      preamble_bins(sizes, preamble_step),
      pilot_bins(sizes, pilot_step),
      preamble(known_points(preamble_bins.count, preamble_noise)),
      pilots(known_points(pilot_bins.count, pilot_noise)),
      d_data(data_blocks(sizes.num_blocks, sizes.num_pilots))
{
    const int available = d_data.size();
    const int count = std::min((header_points - 1) / sizes.block_size + 1, available);
    for (int k = 0; k < count; k++)
        header_blocks.push_back(d_data[k * available / count]);
    std::set_difference(d_data.begin(), d_data.end(), header_blocks.begin(), header_blocks.end(),
                        std::back_inserter(d_beside_header));
}

int frame::num_symbols(const header& header) const
{
    const int blocks = (header.coded_bits() - 1) / (sizes.block_size * header.bits_per_point) + 1;
    const int later = std::max(blocks - int(d_beside_header.size()), 0);
    return 1 + (later + d_data.size() - 1) / d_data.size();
}

} // namespace gr::vofdm::kernel
