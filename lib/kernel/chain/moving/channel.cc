#include "common/checks.h"
#include "common/conjugate_gradient.h"
#include <gnuradio/vofdm/kernel/moving.h>

#include <map>
#include <set>
#include <utility>

namespace gr::vofdm::kernel {
namespace {

constexpr double min_noise = 1e-8;
constexpr double no_noise = 1e-30;
constexpr int times_a_bin = 3, max_times = 32;
constexpr double tolerance = 1e-3;
constexpr int max_steps = 500;

bool is_whole(double delay) { return delay == std::rint(delay); }

void check_size(int size, const std::vector<channel_estimate>& channels)
{
    int64_t delays = 0, rays = 0;
    for (const channel_estimate& each : channels) {
        require(each.gains.size() == each.delays.size() &&
                    (each.dopplers.empty() || each.dopplers.size() == each.delays.size()),
                "give one gain and one shift a delay");
        for (const double delay : each.delays)
            require(std::fabs(delay) <= limits::max_symbol_size, "delays must be finite");
        for (const double shift : each.dopplers)
            require(std::isfinite(shift), "dopplers must be finite");
        delays += std::set(each.delays.begin(), each.delays.end()).size();
        rays += each.delays.size();
    }
    in_range("distinct delays * samples", delays * size, 0, limits::max_moving_tap_values);
    in_range("rays * samples", rays * size, 0, limits::max_ray_values);
}

int count_times(int size, const std::vector<channel_estimate>& channels)
{
    double spread = 0;
    for (const channel_estimate& each : channels)
        if (!each.dopplers.empty()) {
            const auto [low, high] =
                std::minmax_element(each.dopplers.begin(), each.dopplers.end());
            spread = std::max(spread, (*high - *low) * size);
        }
    return std::clamp<double>(std::ceil(times_a_bin * spread), 1, std::min(max_times, size));
}

} // namespace

moving_channel::moving_channel(int size, const std::vector<channel_estimate>& channels)
    : weights(in_range("antennas", channels.size(), 1, limits::max_antennas)),
      d_size(in_range("size", size, 1, limits::max_whole_symbol_size)),
      d_forward(fft::forward, size),
      d_inverse(fft::inverse, size),
      d_strength(size),
      d_spectrum(size),
      d_in(size),
      d_out(size)
{
    check_size(size, channels);
    const int times = count_times(size, channels);
    // Each antenna is first scaled to its rays' power, so that single precision can hold it.
    std::vector<std::vector<float>> own_levels(channels.size());
    std::vector<double> units(channels.size());
    double snr = 0;
    for (size_t antenna = 0; antenna < channels.size(); antenna++) {
        units[antenna] = add_antenna(antenna, channels[antenna], times, own_levels[antenna]);
        const double mean = mean_of(own_levels[antenna].data(), times * size);
        if (mean > 0)
            weights[antenna] = 1 / std::fmax(channels[antenna].noise_var, no_noise);
        snr += weights[antenna] * mean * units[antenna];
    }
    levels.resize(times * size);
    for (size_t antenna = 0; antenna < channels.size(); antenna++) {
        weights[antenna] = snr > 0 ? std::sqrt(weights[antenna] / snr) : 0;
        const float share = weights[antenna] * weights[antenna] * units[antenna];
        for (size_t k = 0; k < levels.size(); k++)
            levels[k] += share * own_levels[antenna][k];
    }
    noise_var = snr > 0 ? std::clamp(1 / snr, min_noise, 1 / min_noise) : 1;
    for (tap& each : taps) {
        const float gain = weights[each.antenna] * std::sqrt(units[each.antenna]);
        scale(each.gains.data(), gain, size, each.gains.data());
        add_powers(each.gains.data(), size, d_strength.data());
    }
}

// Returns the power by which its taps and levels were divided.
double moving_channel::add_antenna(size_t antenna, const channel_estimate& rays, int times,
                                   std::vector<float>& own_levels)
{
    own_levels.resize(times * d_size);
    double unit = 0;
    for (const cdouble& gain : rays.gains)
        unit += power(gain);
    if (!(unit > 0 && unit < INFINITY))
        return 0;
    std::map<double, std::vector<cfloat>> courses;
    for (size_t ray = 0; ray < rays.delays.size(); ray++) {
        auto& course = courses.try_emplace(rays.delays[ray], d_size).first->second;
        add_phasors(course.data(), d_size, rays.gains[ray] / std::sqrt(unit),
                    rays.dopplers.empty() ? 0 : rays.dopplers[ray]);
    }
    const size_t first = taps.size();
    for (auto& [delay, course] : courses)
        taps.push_back(
            {antenna, delay, std::move(course), frequency_response({{delay}, {1.0}}, d_size)});
    for (int64_t time = 0; time < times; time++) {
        const int sample = (2 * time + 1) * d_size / (2 * times);
        set_zeros(d_spectrum, d_size);
        for (size_t k = first; k < taps.size(); k++)
            add_scaled(taps[k].ramp.data(), taps[k].gains[sample], d_size, d_spectrum.data());
        powers(d_spectrum.data(), d_size, &own_levels[time * d_size]);
    }
    return unit;
}

void moving_channel::apply(const cfloat* sent, cfloat* received)
{
    std::memset(static_cast<void*>(received), 0, weights.size() * d_size * sizeof(cfloat));
    bool has_spectrum = false;
    for (const tap& each : taps) {
        cfloat* own = received + each.antenna * d_size;
        if (is_whole(each.delay)) {
            const int late = wrap(each.delay, d_size);
            add_products(each.gains.data(), sent + d_size - late, late, own);
            add_products(each.gains.data() + late, sent, d_size - late, own + late);
            continue;
        }
        if (!std::exchange(has_spectrum, true)) {
            scale(sent, 1.f / d_size, d_size, d_in.data());
            d_forward(d_in.data(), d_spectrum.data());
        }
        mix(d_spectrum.data(), 0, each.ramp.data(), d_size, d_in.data());
        d_inverse(d_in.data(), d_out.data());
        add_products(each.gains.data(), d_out.data(), d_size, own);
    }
}

void moving_channel::add_adjoint(const cfloat* received, cfloat* sum)
{
    bool has_spectrum = false;
    for (const tap& each : taps) {
        const cfloat* own = received + each.antenna * d_size;
        if (is_whole(each.delay)) {
            const int late = wrap(each.delay, d_size);
            add_matches(each.gains.data(), own, late, sum + d_size - late);
            add_matches(each.gains.data() + late, own + late, d_size - late, sum);
            continue;
        }
        if (!std::exchange(has_spectrum, true))
            set_zeros(d_spectrum, d_size);
        set_zeros(d_in, d_size);
        add_matches(each.gains.data(), own, d_size, d_in.data());
        d_forward(d_in.data(), d_out.data());
        add_matches(each.ramp.data(), d_out.data(), d_size, d_spectrum.data());
    }
    if (has_spectrum) {
        d_inverse(d_spectrum.data(), d_out.data());
        add_scaled(d_out.data(), 1.f / d_size, d_size, sum);
    }
}

std::vector<cfloat> moving_channel::solve(const cfloat* received, const cfloat* prior,
                                          double prior_var, const uint8_t* is_free)
{
    require(prior_var > 0, "prior_var must be positive");
    const float ridge = noise_var / prior_var;
    std::vector<cfloat> heard(weights.size() * d_size), matched(d_size);
    apply(prior, heard.data());
    add_scaled(received, -1, heard.size(), heard.data());
    add_adjoint(heard.data(), matched.data()); // with the wrong sign, until the end

    const auto normal_matrix = [&](const std::vector<cfloat>& sent, std::vector<cfloat>& image) {
        apply(sent.data(), heard.data());
        scale(sent.data(), ridge, d_size, image.data());
        add_adjoint(heard.data(), image.data());
    };
    std::vector<float> inverse_diagonal(d_size);
    vectorised([=, size = d_size, strength = d_strength.data(), out = inverse_diagonal.data()] {
        for (int n = 0; n < size; n++)
            out[n] = is_free[n] / (strength[n] + ridge);
    });
    const double enough = tolerance * noise_var * d_size * ridge / std::pow(1 + ridge, 2);
    auto solution =
        conjugate_gradient(normal_matrix, std::move(matched), inverse_diagonal, enough, max_steps);
    scale(solution.data(), -1 / prior_var, d_size, solution.data());
    return solution;
}

} // namespace gr::vofdm::kernel
