#include "normal_matrix.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr float beside = 0.4f;

//! |X|^2 times the bin's own weight, and as the imaginary part, times that of where it leaks to.
void weigh_points(const cfloat* sent, const float* weights, int count, cfloat* __restrict out)
{
    const float elsewhere = (1 - 2 * beside) * mean_of(weights, count);
    const auto weighed = [=](int k, float neighbours) {
        return power(sent[k]) * cfloat(weights[k], beside * neighbours + elsewhere);
    };
    out[0] = weighed(0, weights[1]);
    out[count - 1] = weighed(count - 1, weights[count - 2]);
    vectorised([=] {
        for (int k = 1; k < count - 1; k++)
            out[k] = weighed(k, weights[k - 1] + weights[k + 1]);
    });
}

} // namespace

normal_matrix::normal_matrix(comb& bins, doppler_grid& grid)
    : d_bins(bins),
      d_grid(grid),
      d_size(fast_size(2 * grid.columns - 1)),
      d_forward(fft::forward, d_size),
      d_inverse(fft::inverse, d_size),
      d_own(grid.num_symbols * d_size),
      d_leaked(d_own.size()),
      d_by_bin(bins.count),
      d_padded(d_size),
      d_spectrum(d_size),
      d_result(d_size)
{
}

// Both kernels have real spectra, so one complex transform serves the two.
void normal_matrix::set_symbol(int symbol, const cfloat* sent, const float* weights)
{
    weigh_points(sent, weights, d_bins.count, d_by_bin.data());
    d_bins.adjoint(d_by_bin.data());
    const int reach = d_grid.columns - 1;
    set_zeros(d_result, d_size);
    std::copy_n(d_bins.samples.begin(), reach + 1, d_result.begin());
    std::copy_n(d_bins.samples.end() - reach, reach, d_result.end() - reach);
    d_forward(d_result.data(), d_spectrum.data());
    const float gain = 1.f / d_size;
    for (int k = 0; k < d_size; k++) {
        d_own[symbol * d_size + k] = gain * d_spectrum[k].real();
        d_leaked[symbol * d_size + k] = gain * d_spectrum[k].imag();
    }
}

void normal_matrix::apply(const std::vector<cfloat>& gains, int orders, std::vector<cfloat>& image)
{
    d_grid.expand(gains, orders);
    for (int q = 0; q < orders; q++)
        for (int symbol = 0; symbol < d_grid.num_symbols; symbol++)
            convolve(d_grid.taps(q, symbol), &(q ? d_leaked : d_own)[symbol * d_size]);
    d_grid.contract(orders, image);
}

void normal_matrix::convolve(cfloat* taps, const float* spectrum)
{
    std::copy_n(taps, d_grid.columns, d_padded.begin());
    d_forward(d_padded.data(), d_spectrum.data());
    weigh(d_spectrum.data(), spectrum, d_size, d_spectrum.data());
    d_inverse(d_spectrum.data(), d_result.data());
    std::copy_n(d_result.begin(), d_grid.columns, taps);
}

} // namespace gr::vofdm::kernel
