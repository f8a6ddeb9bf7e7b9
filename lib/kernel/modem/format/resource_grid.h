#pragma once

#include <gnuradio/vofdm/kernel/fft.h>
#include <gnuradio/vofdm/kernel/numerology.h>

#include <map>

// A burst's bins, and the known points on them.
namespace gr::vofdm::kernel {

constexpr float burst_rms = 0.25f;
constexpr int preamble_periods = 5;
//! The preamble uses every fourth bin, at twice the amplitude.
constexpr int preamble_step = 4;
//! Where the scrambling of each part starts in the pseudo-noise sequence.
constexpr int header_noise = 0;
constexpr int payload_noise = 4096;
constexpr int preamble_noise = 8192;

//! Adds the pseudo-noise sequence, from `start`, to bits or to the signs of soft bits or LLRs.
void scramble(std::vector<uint8_t>& bits, int start);
void scramble(std::vector<int8_t>& soft, int start);
void scramble(std::vector<float>& llrs, int start);

//! The position of each of `size` things.
std::vector<int> interleaver(int size);

//! Every `step`th of the N bins, lowest frequency first, as the middle of a shorter FFT.
class comb
{
public:
    comb(const numerology& numerology, int step);

    //! Of the lowest bin, in cycles a sample.
    double first_frequency() const { return -double(count / 2) / size; }

    //! From `samples` to `bins`.
    void transform(cfloat* bins);
    //! From `bins` to `samples`: the inverse FFT, unnormalised.
    void adjoint(const cfloat* bins);

    const int count;
    const int size;
    std::vector<cfloat> samples;

private:
    fft d_forward;
    fft d_inverse;
    std::vector<cfloat> d_spectrum;
    std::vector<cfloat> d_padded;
};

//! Which bins carry the preamble, the pilots and the data.
struct resource_grid {
    explicit resource_grid(const numerology& numerology, int preamble_start = preamble_noise);

    void put_pilots(cfloat* spectrum) const;
    int burst_size(int symbols) const
    {
        return preamble_periods * sizes.period() + symbols * sizes.symbol_samples();
    }

    const numerology sizes;
    const int pilot_step;
    comb all_bins;
    comb preamble_bins;
    comb pilot_bins;
    const std::vector<cfloat> preamble;
    const std::vector<cfloat> pilots;
    //! The pilots get the energy that the empty blocks beside them save.
    const float pilot_gain;
    std::vector<int> data_blocks;
};

} // namespace gr::vofdm::kernel
