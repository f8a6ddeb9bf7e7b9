#include "carrier_offset.h"
#include "common/vectors.h"

#include <volk/volk.h>

namespace gr::vofdm::kernel {
namespace {

constexpr double max_cfo = 0.1, usual_cfo = 0.03;
constexpr float unusual_share = 0.8f;

} // namespace

offset_estimator::offset_estimator(const resource_grid& resources)
    : d_resources(resources),
      d_period(resources.sizes.period()),
      d_fft(fft::forward, d_period),
      d_ifft(fft::inverse, d_period),
      d_folded(d_period),
      d_scratch(d_period),
      d_spectrum(d_period)
{
    const int lowest = (d_period - resources.preamble.size()) / 2;
    for (const size_t spacing : {1, 2}) {
        std::vector<cfloat> products(d_period);
        for (size_t k = 0; k + spacing < resources.preamble.size(); k++)
            products[lowest + k] = resources.preamble[k + spacing] * conj(resources.preamble[k]);
        d_known[spacing - 1].resize(d_period);
        d_fft(products.data(), d_known[spacing - 1].data());
    }
}

carrier_offset offset_estimator::estimate(const cfloat* samples, int spacing)
{
    cfloat mean;
    const double fraction = fractional_offset(samples, mean);
    fold(samples, mean, fraction);
    const int shift = integer_offset(spacing), count = d_resources.preamble.size();
    std::vector<cfloat> response(count);
    volk_32fc_x2_multiply_conjugate_32fc(response.data(),
                                         &d_spectrum[(d_period - count) / 2 + shift],
                                         d_resources.preamble.data(), count);
    return {fraction + double(shift) / d_period, std::move(response)};
}

double offset_estimator::fractional_offset(const cfloat* samples, cfloat& mean) const
{
    cdouble match = inner(samples, samples + d_period, (preamble_step - 1) * d_period);
    cdouble previous = 0;
    mean = 0;
    for (int period = 0; period < preamble_step; period++) {
        const cdouble own = cdouble(sum(samples + period * d_period, d_period)) / double(d_period);
        match -= own * conj(previous) * double(d_period);
        mean += cfloat(own) / float(preamble_step);
        previous = own;
    }
    return std::arg(match) / (2 * pi * d_period);
}

//! Adds up the periods, without DC or the offset, and transforms them.
void offset_estimator::fold(const cfloat* samples, cfloat mean, double cfo)
{
    cdouble total = 0;
    for (int period = 0; period < preamble_step; period++)
        total += phasor(-cfo * period * d_period);
    std::fill(d_folded.begin(), d_folded.end(), -mean * cfloat(total));
    for (int period = 0; period < preamble_step; period++)
        add_scaled(samples + period * d_period, cfloat(phasor(-cfo * period * d_period)), d_period,
                   d_folded.data());
    // Half a cycle a sample moves DC to the middle. Unit power keeps the products in range.
    fill_phasors(d_scratch.data(), d_period, 1 / std::sqrt(energy(d_folded) + 1e-60), 0.5 - cfo);
    volk_32fc_x2_multiply_32fc(d_folded.data(), d_folded.data(), d_scratch.data(), d_period);
    d_fft(d_folded.data(), d_spectrum.data());
}

//! Correlates the products of neighbouring bins with the known ones, at all shifts in one FFT.
int offset_estimator::integer_offset(int spacing)
{
    set_zeros(d_scratch, d_period);
    volk_32fc_x2_multiply_conjugate_32fc(d_scratch.data(), &d_spectrum[spacing], d_spectrum.data(),
                                         d_period - spacing);
    d_fft(d_scratch.data(), d_folded.data());
    volk_32fc_x2_multiply_conjugate_32fc(d_folded.data(), d_folded.data(),
                                         d_known[spacing - 1].data(), d_period);
    d_ifft(d_folded.data(), d_scratch.data());
    const int reach = std::lrint(max_cfo * d_period), usual = std::ceil(usual_cfo * d_period);
    int best = 0;
    double best_score = 0;
    for (int shift = -reach; shift <= reach; shift++) {
        double score = power(cdouble(d_scratch[shift < 0 ? shift + d_period : shift]));
        if (std::abs(shift) > usual)
            score *= unusual_share * unusual_share;
        if (score > best_score) {
            best = shift;
            best_score = score;
        }
    }
    return best;
}

} // namespace gr::vofdm::kernel
