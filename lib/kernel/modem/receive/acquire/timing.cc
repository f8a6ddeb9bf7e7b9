#include "timing.h"
#include "common/vectors.h"

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr float path = 15;
constexpr double tail = 0.002;
constexpr int sidelobes = 3;

//! With a sum of 1. It is kept, since each burst needs it three times.
const std::vector<float>& hann_taper(size_t count)
{
    thread_local std::vector<float> taper;
    if (taper.size() != count) {
        taper.resize(count);
        for (size_t k = 0; k < count; k++)
            taper[k] = (1 - std::cos(2 * pi * (k + 1) / (count + 1))) / (count + 1);
    }
    return taper;
}

//! Another `centre` if that one leaves paths outside the prefix, and they cost far less there.
int cover_long_echoes(const std::vector<float>& profile, float threshold, int centre, int prefix,
                      double total)
{
    const int period = profile.size();
    std::vector<int> delays;
    for (int delay = 0; delay < period; delay++)
        if (profile[delay] > threshold)
            delays.push_back(delay);
    const auto cost_of = [&](int middle) {
        double cost = 0;
        for (const int delay : delays) {
            const int distance = std::abs(wrap(delay - middle + period / 2, period) - period / 2);
            const double leaked = 2.0 * std::max(distance - prefix / 2, 0) / preamble_step / period;
            cost += profile[delay] * (distance < prefix - sidelobes ? leaked : 1);
        }
        return cost;
    };
    const double present = cost_of(centre);
    if (present <= tail * total)
        return centre;
    int best = centre;
    double least = present / 2;
    for (int other = centre - prefix; other <= centre + prefix; other++)
        if (const double cost = cost_of(other); cost < least) {
            least = cost;
            best = other;
        }
    return wrap(best, period);
}

} // namespace

std::vector<cfloat> impulse_response(resource_grid& resources, std::vector<cfloat> response)
{
    weigh(response.data(), hann_taper(response.size()).data(), response.size(), response.data());
    resources.preamble_bins.adjoint(response.data());
    return resources.preamble_bins.samples;
}

delay_span strongest_span(const std::vector<float>& profile, int prefix)
{
    const int period = profile.size();
    double running = std::accumulate(profile.begin(), profile.begin() + prefix, 0.0);
    delay_span best{};
    for (int first = 0; first < period; first++) {
        if (running > best.power) {
            best.first = first;
            best.power = running;
        }
        const int next = first + prefix < period ? first + prefix : first + prefix - period;
        running += double(profile[next]) - profile[first];
    }
    best.focus = best.power / std::accumulate(profile.begin(), profile.end(), 0.0);
    return best;
}

int centre_delay(const std::vector<float>& profile, const delay_span& span, int prefix)
{
    const int period = profile.size();
    std::vector<float> rolled(period);
    std::rotate_copy(profile.begin(), profile.begin() + span.first, profile.end(), rolled.begin());
    const float strongest = *std::max_element(rolled.begin(), rolled.begin() + prefix);
    const float noise = median(profile);
    const float threshold = std::max(std::min(path * noise, strongest / 2), 1e-3f * strongest);
    int earliest = 0, latest = prefix - 1;
    while (earliest < latest && !(rolled[earliest] > threshold))
        earliest++;
    while (earliest < latest && !(rolled[latest] > threshold))
        latest--;

    // A room's echoes die away under that threshold. They get the prefix that they need.
    const int centring = prefix / 2 - (earliest + latest) / 2;
    int lead = std::min(centring, 0);
    double pushed_out = 0;
    for (int step = 1; step <= centring; step++) {
        pushed_out += double(rolled[prefix - step]) - rolled[period - step];
        if (pushed_out <= tail * span.power + 3 * noise * std::sqrt(2 * step))
            lead = step;
    }
    const int centre = (span.first - lead + prefix / 2) % period;
    return cover_long_echoes(profile, std::max(path * noise, 1e-3f * strongest), centre, prefix,
                             span.power / span.focus);
}

} // namespace gr::vofdm::kernel
