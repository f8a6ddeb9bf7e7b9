#include "pruned_ifft.h"
#include "packs.h"
#include "vectors.h"

namespace gr::vofdm::kernel {
namespace {

constexpr int rows = 16;
// More ramps than this take longer than the whole transform.
constexpr size_t max_ramps = 20;

void find_ones(const std::vector<uint8_t>& mask, std::vector<int>& places)
{
    places.clear();
    size_t next = 0;
    while (const void* found = std::memchr(mask.data() + next, 1, mask.size() - next)) {
        places.push_back(static_cast<const uint8_t*>(found) - mask.data());
        next = places.back() + 1;
    }
}

} // namespace

pruned_ifft::pruned_ifft(int size)
    : d_size(size),
      d_columns(size / rows),
      d_whole(fft::inverse, size),
      d_by_columns(fft::inverse, rows, d_columns),
      d_ramp(d_columns),
      d_next_bin(d_columns)
{
    fill_phasors(d_next_bin.data(), d_columns, 1, 1.0 / size);
}

void pruned_ifft::operator()(const cfloat* spectrum, const std::vector<uint8_t>& mask,
                             cfloat* samples)
{
    find_ones(mask, d_bins);
    set_zeros(d_input, d_size);
    if (d_bins.size() <= max_ramps) {
        add_ramps(spectrum);
        return d_by_columns(d_input.data(), samples);
    }
    for (const int k : d_bins)
        d_input[k] = spectrum[k];
    d_whole(d_input.data(), samples);
}

void pruned_ifft::add_ramps(const cfloat* spectrum)
{
    cfloat* const ramp = d_ramp.data();
    const cfloat* const next_bin = d_next_bin.data();
    int ramp_bin = -1;
    for (const int k : d_bins) {
        if (k != ramp_bin)
            fill_phasors(ramp, d_columns, 1, double(k) / d_size);
        cfloat* const row = &d_input[k % rows * d_columns];
        for_packs(d_columns, [=, value = spectrum[k]](auto at) {
            at.put(row, at(row) + at(ramp) * value);
            at.put(ramp, at(ramp) * at(next_bin));
        });
        ramp_bin = k + 1;
    }
}

} // namespace gr::vofdm::kernel
