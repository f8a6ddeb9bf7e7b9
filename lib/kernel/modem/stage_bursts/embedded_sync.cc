#include "common/vectors.h"
#include "embedded_framer.h"
#include "modem/receive/track/tracker.h"
#include "sync.h"
#include <gnuradio/vofdm/kernel/stage_bursts.h>

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int most_slip = 3;
constexpr double min_sharpness = 4;
constexpr int quiet_periods = 2;
constexpr double quiet = 0.25;
constexpr int margin = 16;
constexpr int slack = 3;
constexpr int fold = 4, steps = 32;
constexpr double spill = 0.003;
constexpr double follow = 0.25;

using symbols = std::deque<burst_sync::described_symbol>;

std::vector<cfloat> transformed(fft::direction sign, const std::vector<cfloat>& values)
{
    std::vector<cfloat> result(values.size());
    fft(sign, values.size())(values.data(), result.data());
    return result;
}

//! `bins` run from -bins.size() / 2 up. Those past the rate wrap round.
std::vector<cfloat> sampled(const std::vector<cfloat>& bins, int size)
{
    std::vector<cfloat> folded(size);
    for (int k = 0, count = bins.size(); k < count; k++)
        folded[(k - count / 2 + size) % size] += bins[k];
    return transformed(fft::inverse, folded);
}

//! The middle `count` bins of the spectrum, lowest frequency first.
std::vector<cfloat> band_of(const std::vector<cfloat>& samples, int count)
{
    auto spectrum = transformed(fft::forward, samples);
    std::rotate(spectrum.begin(), spectrum.end() - count / 2, spectrum.end());
    spectrum.resize(count);
    return spectrum;
}

//! The sums of each `count` neighbours.
std::vector<double> running_sums(const std::vector<double>& values, int count)
{
    std::vector<double> sums;
    for (auto first = values.begin(); values.end() - first >= count; first++)
        sums.push_back(std::accumulate(first, first + count, 0.0));
    return sums;
}

double lag_of_pulses(const std::vector<float>& profile, const config& config)
{
    const int count = steps * config.block_size, guard = config.guard();
    const auto fine = sampled(band_of({profile.begin(), profile.end()}, profile.size()), count);
    const auto level = [&](int at) { return fine[wrap(at, count)].real(); };
    const int pilot = config.num_pilots / 2;
    int peak = steps * (pilot - slack);
    for (int at = peak; at < steps * (pilot + guard + slack); at++)
        peak = level(at) > level(peak) ? at : peak;
    std::vector<double> levels;
    for (int place = -guard; place <= guard; place++)
        levels.push_back(level(peak + steps * place));
    const auto held = running_sums(levels, guard + 1);
    float noise = INFINITY;
    for (const cfloat& each : fine)
        noise = std::min(noise, each.real());
    const double enough =
        (1 - spill) * *std::max_element(held.begin(), held.end()) - std::max(noise, 0.f);
    std::vector<int> good;
    for (int first = 0; first <= guard; first++)
        if (!(held[first] < enough))
            good.push_back(first);
    return double(peak) / steps - pilot - (guard - (good.empty() ? 0 : good[good.size() / 2]));
}

class reader
{
public:
    reader(const embedded_sizes& sizes, const acquisition& found, const tracker& preamble,
           cfloat dc)
        : branch(preamble.branch),
          d_sizes(sizes),
          d_dc(dc),
          d_margin((sizes.symbol.guard() + slack + margin + 3) / 4 * 4),
          d_end(found.start)
    {
        const numerology& brief = sizes.preamble.layout.sizes;
        const int64_t arrival = found.start + brief.cp_len / 2 + brief.fft_size() + sizes.prefix;
        d_start = arrival - 1.25 * sizes.symbol.guard() / 2;
    }

    //! Data that repeat have lines in their spectrum, so nothing is taken out.
    void take(const stream& samples)
    {
        const int count = samples.received() - d_end;
        if (!count)
            return;
        d_held.insert(d_held.end(), samples.at(d_end), samples.at(d_end) + count);
        if (const cfloat* removed = samples.removed(d_end))
            add_scaled(removed, 1, count, d_held.data() + d_held.size() - count);
        d_end += count;
    }

    //! Says whether the burst has ended.
    bool read(symbols& ready)
    {
        const int length = d_sizes.fft_size + 5 * d_margin / 2;
        while (d_index < d_sizes.num_symbols) {
            const int64_t first = std::llrint(d_start) - 5 * d_margin / 4;
            if (first + length > d_end)
                return false;
            d_held.erase(d_held.begin(),
                         d_held.end() - std::min<int64_t>(d_end - first, d_held.size()));
            ready.push_back(
                {{d_index++, symbol(length)},
                 {branch->origin, branch->snr_db + 10 * std::log10(1.25), branch->cfo, false}});
        }
        return true;
    }

    const std::shared_ptr<const kernel::branch> branch;

private:
    std::vector<cfloat> symbol(int length)
    {
        const config& config = d_sizes.symbol;
        const int size = config.symbol_size() + 2 * d_margin, period = fold * config.block_size;
        std::vector<cfloat> mixed(length);
        fill_phasors(mixed.data(), length, 1 / (burst_rms * branch->gain * length), -branch->cfo);
        mix(d_held.data(), d_dc, mixed.data(), length, mixed.data());
        const int reach = size / 2 + std::min(size / (2 * config.block_size) + 4, size / 8 - 1);
        auto bins = band_of(mixed, 2 * reach);

        const auto fine = sampled(bins, fold * size);
        std::vector<float> profile(period);
        for (int block = 0; block < config.num_blocks; block++)
            add_powers(&fine[fold * d_margin + block * period], period, profile.data());
        const double lag = lag_of_pulses(profile, config);
        fill_phasors(mixed.data(), bins.size(), phasor(-reach * lag / size), lag / size);
        mix(bins.data(), 0, mixed.data(), bins.size(), bins.data());
        const auto padded = sampled(bins, size);
        const double error = std::rint(d_start) + 1.25 * lag - d_start;
        d_start += d_sizes.prefix + d_sizes.fft_size + follow * error;

        const auto end = padded.end() - d_margin;
        std::vector<cfloat> whole(end - config.cp_len, end);
        whole.insert(whole.end(), padded.begin() + d_margin, end);
        return whole;
    }

    const embedded_sizes& d_sizes;
    const cfloat d_dc;
    const int d_margin;
    int64_t d_end;  // the position after the samples that are held
    double d_start; // of the next symbol
    int d_index = 0;
    std::vector<cfloat> d_held;
};

} // namespace

struct embedded_sync::impl {
    impl(const config& config, int num_symbols)
        : sizes(config, num_symbols),
          period(sizes.preamble.layout.sizes.period()),
          stream(sizes.preamble.layout.sizes, 3 * most_slip + quiet_periods),
          preamble(sizes.preamble.layout)
    {
    }

    void advance(symbols& ready)
    {
        for (;; acquire()) {
            if (burst) {
                burst->take(stream.samples());
                if (burst->read(ready))
                    burst.reset();
            }
            if (stream.next_candidate() > stream.samples().end() - (most_slip + 2) * period)
                return;
        }
    }

    void acquire()
    {
        const int64_t candidate = stream.take_candidate();
        std::optional<acquisition> found;
        for (const int late : {0, 1, -1})
            found = found ? found : stream.acquire(preamble, candidate + late * period);
        const auto early = found ? slip(*found) : std::nullopt;
        if (!early)
            return;
        found->start += *early;
        found->drift = 0;
        const auto heard = start_tracking(sizes.preamble.layout, stream.samples(), *found);
        if (heard && (!burst || heard->branch->snr_db > snr_to_interrupt(burst->branch->snr_db)))
            burst.emplace(sizes, *found, *heard, dc_before(*found, *heard));
    }

    //! A preamble that moves leaks into its own DC, so a quiet time before it is better.
    cfloat dc_before(const acquisition& found, const tracker& heard) const
    {
        const int count = quiet_periods * period;
        const cfloat* before = stream.samples().at(found.start - period - count);
        const cfloat mean = sum(before, count) / float(count);
        const double level = energy(before, count) / count;
        const double most = quiet * std::pow(burst_rms * heard.branch->gain, 2);
        return level > 0 && level - power(mean) < most ? mean : heard.dc();
    }

    std::optional<int> slip(const acquisition& found)
    {
        resource_grid& layout = sizes.preamble.layout;
        comb& bins = layout.preamble_bins;
        const int count = preamble_periods + 2 * most_slip;
        const cfloat* samples =
            stream.samples().at(found.start + layout.sizes.cp_len / 2 - (1 + most_slip) * period);
        const cfloat dc = sum(samples, count * period) / float(count * period);
        std::vector<cfloat> mixer(period), response(bins.count);
        fill_phasors(mixer.data(), period, 1, -found.cfo);
        std::vector<double> sharpness;
        std::vector<std::vector<float>> profiles;
        for (int slot = 0; slot < count; slot++) {
            mix(samples + slot * period, dc, mixer.data(), period, bins.samples.data());
            bins.transform(response.data());
            for (int k = 0; k < bins.count; k++)
                response[k] *= std::conj(layout.preamble[k]);
            bins.adjoint(response.data());
            const auto& profile = profiles.emplace_back(powers(bins.samples));
            const float top = *std::max_element(profile.begin(), profile.end());
            sharpness.push_back(top / (energy(bins.samples) / period + 1e-30));
        }
        const auto sums = running_sums(sharpness, preamble_periods);
        const auto best = std::max_element(sums.begin(), sums.end());
        if (!(*best / preamble_periods > std::log(period) + min_sharpness))
            return std::nullopt;
        const int first = best - sums.begin();
        std::vector<float> total(period);
        for (int slot = first; slot < first + preamble_periods; slot++)
            std::transform(total.begin(), total.end(), profiles[slot].begin(), total.begin(),
                           std::plus());
        const int delay = std::max_element(total.begin(), total.end()) - total.begin();
        return (first - most_slip) * period + (delay + period / 2) % period - period / 2;
    }

    embedded_sizes sizes;
    const int period;
    scanner stream;
    confirmation preamble;
    std::optional<reader> burst;
};

embedded_sync::embedded_sync(const config& config, int num_symbols)
    : d_impl(std::make_unique<impl>(config, num_symbols))
{
}

embedded_sync::~embedded_sync() = default;

symbols embedded_sync::push_described(const cfloat* samples, size_t count)
{
    symbols ready;
    for (size_t done = 0; done < count; d_impl->advance(ready))
        done += d_impl->stream.feed(samples + done, count - done);
    return ready;
}

} // namespace gr::vofdm::kernel
