#include "clock.h"
#include "common/vectors.h"
#include "modem/format/resource_grid.h"
#include "modem/receive/clean/impulses.h"

#include <algorithm>
#include <array>

namespace gr::vofdm::kernel::clock {
namespace {

constexpr int min_fft_size = 2048;
constexpr double max_drift = 1.2e-3;
constexpr int steps = 4;
constexpr double significant = 4, harmful = 0.003;
constexpr int reach = 8, phases = 512;
constexpr double kaiser = 5;
constexpr double rms_frequency = 1.45, shortfall = 0.72;

using weights = std::array<float, 4 * reach>; // each twice, for I and Q

double bessel_i0(double x)
{
    double total = 1, term = 1;
    for (int k = 1; k < 30; k++)
        total += term *= x * x / (4 * k * k);
    return total;
}

const std::vector<weights>& kernels()
{
    static const auto table = [] {
        std::vector<weights> table(phases + 1);
        for (int phase = 0; phase <= phases; phase++)
            for (int k = 0; k < 4 * reach; k++) {
                const double x = double(phase) / phases - (k / 2 + 1 - reach);
                const double taper = std::sqrt(std::max(1 - x * x / (reach * reach), 0.0));
                table[phase][k] = sinc(x) * bessel_i0(kaiser * taper) / bessel_i0(kaiser);
            }
        return table;
    }();
    return table;
}

void interpolate(const cfloat* samples, int count, double drift, const weights* table,
                 cfloat* __restrict out)
{
    vectorised([=] {
        for (int n = 0; n < count; n++) {
            const double late = drift * (n - count / 2.0), whole = std::floor(late);
            const float* in = reinterpret_cast<const float*>(samples + n + int(whole) + 1 - reach);
            const float* weight = table[int((late - whole) * phases + 0.5)].data();
            float lanes[8] = {};
            for (int first = 0; first < 4 * reach; first += 8)
                for (int k = 0; k < 8; k++)
                    lanes[k] += in[first + k] * weight[first + k];
            out[n] = {lanes[0] + lanes[2] + lanes[4] + lanes[6],
                      lanes[1] + lanes[3] + lanes[5] + lanes[7]};
        }
    });
}

double drift_of_period(const cfloat* preamble, int size)
{
    const int period = size / preamble_step, most = std::ceil(max_drift * period);
    const int count = size - period - most - 1;
    const cfloat mean = sum(preamble, size) / float(size);
    std::vector<cfloat> centred(preamble, preamble + size);
    for (cfloat& sample : centred)
        sample -= mean;
    const auto match = [&](int lag) {
        return std::abs(cdouble(inner(centred.data(), &centred[period + lag], count)));
    };
    std::vector<double> matches;
    for (int lag = -most - 1; lag <= most + 1; lag++)
        matches.push_back(match(lag));
    const auto peak = std::max_element(matches.begin() + 1, matches.end() - 1);
    const double early = peak[-1], prompt = peak[0], late = peak[1];
    const int whole = peak - matches.begin() - most - 1;
    if (!(2 * prompt > early + late))
        return 0;
    const double excess = whole + (late - early) / (2 * (2 * prompt - early - late)) / shortfall;
    const double noise = std::max(energy(centred.data(), count) / prompt - 1, 1e-5);
    const double deviation = std::sqrt(noise * (2 + noise) / (2 * count)) / rms_frequency;
    const double leakage = std::pow(rms_frequency * preamble_step * excess, 2) / 12;
    return std::fabs(excess) > significant * deviation && leakage > harmful * noise
               ? excess / period
               : 0;
}

} // namespace

int margin(int count) { return reach + 1 + std::ceil(max_drift * count / 2); }

void resample(const cfloat* samples, int count, double drift, cfloat* out)
{
    interpolate(samples, count, drift, kernels().data(), out);
}

double estimate_drift(const cfloat* preamble, int size)
{
    double drift = 0;
    if (size < min_fft_size)
        return drift;
    std::vector<cfloat> corrected(preamble, preamble + size), blanked;
    for (int step = 0; step < steps; step++) {
        const double remaining =
            drift_of_period(blank_impulses(corrected.data(), size, blanked), size);
        if (remaining == 0)
            break;
        drift = std::clamp(drift + remaining, -max_drift, max_drift);
        resample(preamble, size, drift, corrected.data());
    }
    return drift;
}

} // namespace gr::vofdm::kernel::clock
