#include "clock.h"
#include "common/vectors.h"
#include "modem/format/frame.h"

#include <array>

namespace gr::vofdm::kernel::clock {
namespace {

constexpr int reach = 8; // samples that the interpolator reads on each side
constexpr int phases = 512;
constexpr double kaiser = 5;
// The RMS of the signal's angular frequency, and how far a parabola falls short of a sinc's peak.
constexpr double rms_frequency = 1.45;
constexpr double shortfall = 0.72;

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

} // namespace

int margin(int count) { return reach + 1 + std::ceil(max_drift * count / 2); }

void resample(const cfloat* samples, int count, double drift, cfloat* out)
{
    interpolate(samples, count, drift, kernels().data(), out);
}

double drift_in(const cfloat* preamble, int size)
{
    const int period = size / preamble_step, count = size - period - 1;
    const cfloat mean = sum(preamble, size) / float(size);
    std::vector<cfloat> centred(preamble, preamble + size);
    for (cfloat& sample : centred)
        sample -= mean;
    const auto match = [&](int lag) {
        return std::abs(cdouble(inner(centred.data(), &centred[period + lag], count)));
    };
    const double early = match(-1), middle = match(0), late = match(1);
    if (!(2 * middle > early + late))
        return 0;
    const double slip = (late - early) / (2 * (2 * middle - early - late)) / shortfall;
    const double unrepeated = std::max(energy(centred.data(), count) / middle - 1, 1e-5);
    const double scatter = std::sqrt(unrepeated * (2 + unrepeated) / (2 * count)) / rms_frequency;
    const double leakage = std::pow(rms_frequency * preamble_step * slip, 2) / 12;
    return std::fabs(slip) > 4 * scatter && leakage > 0.003 * unrepeated ? slip / period : 0;
}

} // namespace gr::vofdm::kernel::clock
