#include "demodulator.h"
#include "common/vectors.h"

namespace gr::vofdm::kernel {
namespace {

constexpr double retune_bins = 0.01;

} // namespace

demodulator::demodulator(resource_grid& resources, const std::vector<cfloat>& preamble, double cfo)
    : dc(sum(preamble.data(), preamble.size()) / float(preamble.size())),
      level(std::sqrt(std::max(energy(preamble) / preamble.size() - power(cdouble(dc)), 1e-60))),
      d_bins(resources.all_bins),
      d_gain(std::sqrt(d_bins.count) / d_bins.size / level),
      d_first_cfo(cfo),
      d_mixer(d_bins.size)
{
    tune(cfo);
}

std::vector<cfloat> demodulator::spectrum(const cfloat* samples)
{
    mix(samples, dc, d_mixer.data(), d_bins.size, d_bins.samples.data());
    std::vector<cfloat> bins(d_bins.count);
    d_bins.transform(bins.data());
    return bins;
}

std::vector<cfloat> demodulator::dc_spectrum()
{
    d_bins.samples = d_mixer;
    std::vector<cfloat> bins(d_bins.count);
    d_bins.transform(bins.data());
    return bins;
}

void demodulator::retune(double cfo)
{
    if (std::fabs(cfo - d_cfo) * d_bins.size > retune_bins)
        tune(cfo);
}

// The phase in the middle of the window stays as it was in training.
void demodulator::tune(double cfo)
{
    d_cfo = cfo;
    const cdouble first = d_gain * phasor((cfo - d_first_cfo) * d_bins.size / 2);
    fill_phasors(d_mixer.data(), d_bins.size, first, -cfo);
}

} // namespace gr::vofdm::kernel
