#include "common/checks.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/channel.h>
#include <gnuradio/vofdm/kernel/transform.h>

#include <algorithm>
#include <set>

namespace gr::vofdm::kernel {
namespace {

// Rays of a fading path. Their Doppler shifts give it Clarke's spectrum.
constexpr int fading_rays = 16;

} // namespace

sparse_channel::sparse_channel(const config& config, const channel& channel, double snr_db,
                               uint64_t seed)
    : d_config(config.checked()),
      d_taps_random(seed, 0),
      d_noise_random(seed, 1),
      d_stream(config.cp_len + config.symbol_samples())
{
    set_snr_db(snr_db);
    set_channel(channel, seed);
}

void sparse_channel::set_channel(const channel& channel, uint64_t seed)
{
    const int count = in_range("the number of taps", channel.gains.size(), 1, limits::max_taps);
    if (channel.delays.empty())
        in_range("max_delay", channel.max_delay, count - 1, d_config.cp_len);
    else
        require(channel.delays.size() == channel.gains.size(), "give one gain a delay");
    for (const double delay : channel.delays)
        require(delay >= 0 && delay <= d_config.cp_len, "delays must lie from 0 to cp_len");
    require(channel.snapshots.size() % count == 0, "each snapshot needs a gain for every path");
    require(channel.snapshots_per_sample >= 0 && channel.snapshots_per_sample <= 1,
            "snapshots_per_sample must lie from 0 to 1");
    require(std::fabs(channel.doppler) <=
                limits::max_doppler_percent / 100.0 * std::max(d_config.num_blocks / 4.0, 1.0),
            "doppler must lie from 0 to 1, or to a quarter of num_blocks");
    choice("doppler_spectrum", channel.doppler_spectrum, {"clarke", "single"});
    require(channel.dopplers.empty() || channel.dopplers.size() == channel.delays.size(),
            "give one shift a delay");
    for (const double shift : channel.dopplers)
        require(std::fabs(shift) <= 0.5, "dopplers must lie from -0.5 to 0.5");
    d_channel = channel;
    d_taps_random = random(seed, 0);
    d_first_snapshot = 0;
    draw();
}

void sparse_channel::set_snr_db(double snr_db)
{
    require(snr_db >= -100, "snr_db must be a number from -100 up");
    d_noise_var = std::pow(10, -snr_db / 10);
}

void sparse_channel::apply(const cfloat* symbol, cfloat* received)
{
    const int length = d_config.symbol_samples(), prefix = d_config.cp_len;
    if (d_age && d_age == d_channel.redraw_every)
        draw();
    std::copy_n(symbol, length, d_stream.begin() + prefix);
    if (!d_channel.snapshots.empty()) {
        replay(received);
    } else if (!has_shifts()) {
        convolve(d_current, received);
    } else {
        move(received);
    }
    std::copy_n(d_stream.end() - prefix, prefix, d_stream.begin());
    d_noise_random.add_normal(received, length, std::sqrt(d_noise_var));
    d_age++;
}

void sparse_channel::draw()
{
    const bool is_single = !d_channel.dopplers.empty() || d_channel.doppler_spectrum == "single";
    const int count = d_channel.gains.size();
    const int rays = d_channel.fading && !is_single ? fading_rays : 1;
    d_current.delays = d_channel.delays;
    if (d_channel.delays.empty()) {
        std::set<int> delays;
        while (int(delays.size()) < count)
            delays.insert(d_taps_random.below(d_channel.max_delay + 1));
        d_current.delays.assign(delays.begin(), delays.end());
    }
    d_rays.assign(count * rays, d_channel.fading ? 0 : 1);
    if (d_channel.fading)
        d_taps_random.add_normal(d_rays.data(), d_rays.size(), 1 / std::sqrt(rays));
    d_shifts.resize(d_rays.size());
    for (double& shift : d_shifts)
        shift = d_channel.doppler / symbol_samples() * std::cos(2 * pi * d_taps_random.uniform());
    for (size_t path = 0; path < d_channel.dopplers.size(); path++) {
        d_shifts[path] = d_channel.dopplers[path];
        d_rays[path] *= cfloat(phasor(-d_shifts[path] * d_config.cp_len));
    }
    d_age = 0;
    d_current.gains = gains_at(0);
    d_whole_delays = std::all_of(d_current.delays.begin(), d_current.delays.end(),
                                 [](double delay) { return delay == std::rint(delay); });
    if (!d_channel.snapshots.empty() && d_channel.redraw_every)
        d_first_snapshot = d_taps_random.uniform() * (d_channel.snapshots.size() / count - 1);
}

channel_estimate sparse_channel::rays() const
{
    if (!has_shifts() || !d_channel.snapshots.empty())
        return {d_current, d_noise_var, "true"};
    channel_estimate all{{}, d_noise_var, "true", false, 0, d_shifts};
    const double sample = std::max<int64_t>(d_age - 1, 0) * symbol_samples() + d_config.cp_len;
    for (size_t ray = 0; ray < d_rays.size(); ray++) {
        all.delays.push_back(d_current.delays[ray * d_current.delays.size() / d_rays.size()]);
        all.gains.push_back(ray_at(ray, sample));
    }
    return all;
}

void sparse_channel::move(cfloat* received)
{
    const int length = symbol_samples(), rays = d_rays.size() / d_current.delays.size();
    std::vector<cfloat> course(length);
    d_change.resize(length);
    std::fill_n(received, length, 0);
    for (size_t path = 0; path < d_current.delays.size(); path++) {
        set_zeros(course, length);
        for (size_t ray = path * rays; ray < (path + 1) * rays; ray++)
            add_phasors(course.data(), length, ray_at(ray, d_age * length), d_shifts[ray]);
        convolve({{d_current.delays[path]}, {1.0}}, d_change.data());
        add_products(course.data(), d_change.data(), length, received);
    }
    d_current.gains = gains_at((d_age + 0.5) * length);
}

void sparse_channel::replay(cfloat* received)
{
    const int length = d_config.symbol_samples();
    d_change.resize(length);
    std::fill_n(received, length, 0);
    for (size_t path = 0; path < d_current.delays.size(); path++) {
        convolve({{d_current.delays[path]}, {1.0}}, d_change.data());
        for (int n = 0; n < length; n++)
            received[n] += d_change[n] * replayed(path, d_age * length + n);
        d_current.gains[path] = replayed(path, (d_age + 0.5) * length);
    }
}

cfloat sparse_channel::replayed(size_t path, double sample) const
{
    const size_t count = d_channel.gains.size(), last = d_channel.snapshots.size() / count - 1;
    const double ahead = d_first_snapshot + sample * d_channel.snapshots_per_sample;
    const double at = last ? last - std::fabs(std::fmod(ahead, 2 * last) - last) : 0;
    const size_t before = at, after = std::min(before + 1, last);
    const cfloat first = d_channel.snapshots[before * count + path];
    return first + float(at - before) * (d_channel.snapshots[after * count + path] - first);
}

cdouble sparse_channel::ray_at(size_t ray, double sample) const
{
    const size_t path = ray * d_channel.gains.size() / d_rays.size();
    return d_channel.gains[path] * cdouble(d_rays[ray]) * phasor(d_shifts[ray] * sample);
}

std::vector<cdouble> sparse_channel::gains_at(double sample) const
{
    std::vector<cdouble> gains(d_channel.gains.size());
    for (size_t ray = 0; ray < d_rays.size(); ray++)
        gains[ray * gains.size() / d_rays.size()] += ray_at(ray, sample);
    return gains;
}

void sparse_channel::convolve(const paths& channel, cfloat* received) const
{
    const int size = d_config.symbol_size(), prefix = d_config.cp_len;
    const auto& [delays, gains] = channel;
    if (d_whole_delays) {
        std::fill_n(received, prefix + size, 0);
        for (size_t k = 0; k < delays.size(); k++)
            add_scaled(&d_stream[prefix - int(delays[k])], cfloat(gains[k]), prefix + size,
                       received);
        return;
    }
    // The signal fills the band, so a fractional delay has tails that no prefix holds.
    // Eq. (3) is applied as it stands, cyclically.
    const auto response = frequency_response(channel, size);
    std::vector<cfloat> body(d_stream.end() - size, d_stream.end()), spectrum(size);
    fft(fft::forward, size)(body.data(), spectrum.data());
    for (int k = 0; k < size; k++)
        spectrum[k] *= response[k] / float(size);
    fft(fft::inverse, size)(spectrum.data(), body.data());
    std::copy(body.begin(), body.end(), std::copy_n(body.end() - prefix, prefix, received));
}

} // namespace gr::vofdm::kernel
