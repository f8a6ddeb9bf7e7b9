#include "full_power.h"
#include "common/packs.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr double limits_db[] = {-0.5, 1.5, 3.2, 4.5, 5.5, 6.3, 7.0, 7.8, 8.8, 9.8, 11.0, 12.0};
constexpr double convolutional_bits = 1.5, uncoded_bits = 5;
constexpr float steps[] = {1.5, 2.0, 2.4, 2.6};
constexpr double strip[] = {0.405, 0.425};
constexpr double favour_a_bit = 1.5, most_favour = 8;
constexpr int filter_reach = 47, delay_reach = 8;
constexpr double pedestal = 0.16;
constexpr int smooth = 3;
constexpr int ramp = 16;
constexpr float dither = 0.004f;
constexpr float full_scale = 0.98f;

// A filter works on so many vectors at once, and has its taps filled up to whole vectors.
constexpr int sums = 8, widest = pack_size<float, 64>;
constexpr int low_pass_taps = 2 * filter_reach + 2, delay_taps = 2 * delay_reach;
constexpr int margin = low_pass_taps + sums * widest;

double limit_db(double bits)
{
    const int last = std::size(limits_db) - 1;
    const double place = std::clamp<double>(bits, 0, last);
    const int below = std::min<int>(place, last - 1);
    return limits_db[below] + (place - below) * (limits_db[below + 1] - limits_db[below]);
}

fir windowed_sinc(double edge, int reach, int count, double offset, bool is_smooth = false)
{
    fir made{int(std::ceil(offset - reach)), {}};
    for (int k = made.first; k < made.first + count; k++) {
        const double distance = k - offset;
        const double cosine = std::fabs(std::cos(pi / 2 * distance / reach));
        const double window =
            is_smooth ? std::pow(cosine, smooth) : pedestal + (1 - pedestal) * cosine * cosine;
        const double sinc =
            distance ? std::sin(2 * pi * edge * distance) / (pi * distance) : 2 * edge;
        made.taps.push_back(std::fabs(distance) <= reach ? window * sinc : 0);
    }
    return made;
}

//! out[n] = keep * out[n] + gain * the sum of taps[k] * in[n + first + k]. Both need a `margin`.
template <int Taps>
void filter(const cfloat* in, int count, const fir& by, float gain, float keep, cfloat* out)
{
    const float* taps = by.taps.data();
    const cfloat* first = in + by.first;
    vectorised([=](auto width) {
        constexpr int size = pack_size<float, decltype(width)::value>;
        using at = place<float, size>;
        for (int n = 0; n < count; n += sums * size) {
            pack<float, size> sum[sums] = {};
            // Loads are the limit, so taps that lie a vector apart share theirs.
            constexpr int shared = std::min(Taps / size, 4);
            VOFDM_LEFTOVERS
            for (int base = 0; base < Taps; base += shared * size) {
                VOFDM_LEFTOVERS
                for (int k = base; k < base + size; k++) {
#pragma GCC unroll 16
                    for (int v = 0; v < sums + shared - 1; v++) {
                        const auto values = at{n + k + v * size}(first);
#pragma GCC unroll 16
                        for (int t = 0; t < shared; t++)
                            if (v >= t && v - t < sums)
                                sum[v - t] = sum[v - t] + values * taps[k + t * size];
                    }
                }
            }
#pragma GCC unroll 8
            for (int s = 0; s < sums; s++)
                at{n + s * size}.put(out, at{n + s * size}(out)*keep + sum[s] * gain);
        }
    });
    std::fill_n(out + count, sums * widest, 0);
}

//! What of each sample lies beyond `limit`. The two may be the same array.
void excess(const cfloat* in, int count, float limit, float* shares, cfloat* out)
{
    powers(in, count, shares);
    vectorised([=] {
        for (int n = 0; n < count; n++) {
            const float share = 1 - limit / std::sqrt(shares[n]);
            shares[n] = share > 0 ? share : 0;
        }
    });
    weigh(in, shares, count, out);
}

float highest_power(const cfloat* samples, int count, float* levels)
{
    powers(samples, count, levels);
    return vectorised([=] {
        int32_t top = 0; // powers order as their bits do
        for (int n = 0; n < count; n++)
            top = std::max(top, bit_cast<int32_t>(levels[n]));
        return bit_cast<float>(top);
    });
}

} // namespace

double bits_at_stake(const resource_grid& resources, const header& header)
{
    if (header.version() == 2)
        return double(header.message_bits()) / payload_points(resources, header);
    const rate_entry& rate = entry_of(header.rate);
    return double(header.bits_per_point) * rate.numerator / rate.denominator +
           (header.rate == code_rate::none ? uncoded_bits : convolutional_bits);
}

void peak_canceller::padded::resize(int count) { set_zeros(all, count + 2 * margin); }

cfloat* peak_canceller::padded::data() { return &all[margin]; }

peak_canceller::peak_canceller()
    : d_inner(windowed_sinc(strip[0], filter_reach, low_pass_taps, 0)),
      d_outer(windowed_sinc(strip[1], filter_reach, low_pass_taps, 0)),
      d_smooth(windowed_sinc(strip[1], filter_reach, low_pass_taps, 0, true)),
      d_low_pass(d_outer)
{
    for (int quarters = -2; quarters <= 2; quarters++)
        d_shifts[quarters + 2] = windowed_sinc(0.5, delay_reach, delay_taps, quarters / 4.0);
}

void peak_canceller::apply(cfloat* burst, int count, double bits)
{
    const float limit = std::sqrt(energy(burst, count) / count) * std::pow(10, limit_db(bits) / 20);
    for (padded* each : {&d_samples, &d_between, &d_peaks})
        each->resize(count);
    d_levels.resize(count);
    std::reverse_copy(burst, burst + count, d_between.data());
    scale(d_between.data(), dither, count, d_between.data());
    add_scaled(burst, 1, count, d_between.data());
    for (int n = 0; n < std::min(ramp, count / 2); n++)
        for (const int place : {n, count - 1 - n})
            d_between.data()[place] *= std::pow(std::sin(pi / 2 * (n + 1) / (ramp + 1)), 2);
    filter<low_pass_taps>(d_between.data(), count, d_smooth, 1, 0, d_samples.data());
    favour_strip(std::clamp(favour_a_bit * bits, 1.0, most_favour));
    for (size_t round = 0; round < std::size(steps); round++)
        cancel(count, limit, steps[round], round % 2);
    scale(d_samples.data(), full_scale / peak(count), count, burst);
}

void peak_canceller::favour_strip(float favour)
{
    const auto tap = [&](int k) {
        return d_inner.taps[k] + favour * (d_outer.taps[k] - d_inner.taps[k]);
    };
    for (int k = 0; k < low_pass_taps; k++)
        d_low_pass.taps[k] = tap(k) * d_outer.taps[filter_reach] / tap(filter_reach);
}

void peak_canceller::cancel(int count, float limit, float step, bool on_quarters)
{
    cfloat *samples = d_samples.data(), *between = d_between.data(), *peaks = d_peaks.data();
    const auto add_peaks_at = [&](int quarters, float keep) {
        filter<delay_taps>(samples, count, shift(quarters), 1, 0, between);
        excess(between, count, limit, d_levels.data(), between);
        filter<delay_taps>(between, count, shift(-quarters), 1, keep, peaks);
    };
    if (on_quarters)
        add_peaks_at(-1, 0);
    else
        excess(samples, count, limit, d_levels.data(), peaks);
    add_peaks_at(on_quarters ? 1 : 2, 1);
    filter<low_pass_taps>(peaks, count, d_low_pass, -step / 2, 1, samples);
}

float peak_canceller::peak(int count)
{
    float top = highest_power(d_samples.data(), count, d_levels.data());
    for (const int quarters : {-1, 1, 2}) {
        filter<delay_taps>(d_samples.data(), count, shift(quarters), 1, 0, d_between.data());
        top = std::max(top, highest_power(d_between.data(), count, d_levels.data()));
    }
    return std::sqrt(top);
}

} // namespace gr::vofdm::kernel
