#include "sync.h"
#include "common/checks.h"
#include "common/vectors.h"
#include "modem/receive/track/tracker.h"
#include "patterns.h"
#include "pilot_hold.h"
#include <gnuradio/vofdm/kernel/stage_bursts.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

// No bin of a symbol is louder than its M points in phase, each at a corner of 64-QAM, with room
// to spare. Nor is noise louder than so many variances.
constexpr double loudest_point = 4;
constexpr double loudest_noise = 30;
// No data pass for a preamble as clear as the first. One ends the burst before it if it is within
// the second of that, or of that burst's.
constexpr double sure_db = 10, fainter_db = 3;
// Only the right preamble gets so much of its delay profile into the prefix.
constexpr double sure_focus = 0.95;

float loudest_of(const std::vector<cfloat>& bins)
{
    const auto levels = powers(bins);
    return *std::max_element(levels.begin(), levels.end());
}

class burst_reader
{
public:
    burst_reader(tracker found, const pattern& phases, int cp_len)
        : d_tracker(std::move(found)),
          d_pattern(phases),
          d_sizes(phases.layout.sizes),
          d_cp_len(cp_len),
          d_hold(phases.layout.pilot_bins, d_tracker.branch->preamble.noise_var),
          d_loudest(loudest_point * d_sizes.block_size *
                        loudest_of(*d_tracker.branch->preamble.response) +
                    loudest_noise * d_tracker.branch->preamble.noise_var),
          d_pilots(phases.layout.pilot_bins.count),
          d_in_order(d_sizes.symbol_size())
    {
    }

    //! How far the stream must reach for the next symbol.
    int64_t due() const
    {
        return d_index < d_pattern.num_symbols ? d_tracker.window.due() : INT64_MAX;
    }

    double snr_to_interrupt() const
    {
        return due() == INT64_MAX ? -INFINITY : kernel::snr_to_interrupt(d_tracker.branch->snr_db);
    }

    //! The next symbol, if the stream has reached it.
    std::optional<burst_sync::described_symbol> read(stream& samples_so_far, const fft& inverse)
    {
        const int size = d_sizes.symbol_size();
        auto bins = spectrum(samples_so_far);
        if (bins.empty())
            return std::nullopt;
        d_pattern.take_off(d_index, bins.data());
        d_tracker.pass_through(bins, d_hold.follow(pilots_of(bins), d_tracker.window.lag));
        d_hold.update(pilots_of(bins));
        std::rotate_copy(bins.begin(), bins.begin() + size / 2, bins.end(), d_in_order.begin());
        inverse(d_in_order.data(), bins.data());
        std::vector<cfloat> samples(d_cp_len + size);
        scale(bins.data(), 1 / std::sqrt(size), size, &samples[d_cp_len]);
        std::copy(samples.end() - d_cp_len, samples.end(), samples.begin());
        const branch& found = *d_tracker.branch;
        const double snr_db = found.snr_db + 10 * std::log10(double(d_sizes.fft_size()) / size);
        return burst_sync::described_symbol{
            {d_index++, std::move(samples)},
            {found.origin, snr_db, found.cfo, d_pattern.number > 0}};
    }

private:
    // Data that repeat have lines in their spectrum, which must not go as interferers.
    // Only a symbol with a true one waits for the stream to take it out.
    std::vector<cfloat> spectrum(stream& samples)
    {
        if (due() > samples.received())
            return {};
        auto whole = d_tracker.spectrum(false);
        if (!count_above(powers(whole).data(), whole.size(), d_loudest)) {
            samples.spare(due() + d_sizes.symbol_samples());
            return whole;
        }
        return due() <= samples.end() ? d_tracker.spectrum(true) : std::vector<cfloat>();
    }

    const std::vector<cfloat>& pilots_of(const std::vector<cfloat>& bins)
    {
        for (size_t k = 0; k < d_pilots.size(); k++)
            d_pilots[k] = bins[k * d_pattern.layout.pilot_step];
        return d_pilots;
    }

    tracker d_tracker;
    const pattern& d_pattern;
    const numerology& d_sizes;
    const int d_cp_len;
    pilot_hold d_hold;
    const double d_loudest;
    std::vector<cfloat> d_pilots, d_in_order; // of the FFT
    int d_index = 0;
};

} // namespace

double snr_to_interrupt(double snr_db) { return std::min(snr_db, sure_db) - fainter_db; }

struct burst_sync::impl {
    impl(const numerology& numerology, int prefix, int num_symbols)
        : cp_len(in_range("cp_len", prefix, 0, numerology.checked().symbol_size())),
          inverse(fft::inverse, numerology.symbol_size()),
          front(numerology.fft_size(), 0),
          stream(numerology)
    {
        front.guard = guard_band{};
        for (int number = 0; number < num_patterns; number++)
            preambles.emplace_back(patterns.emplace_back(numerology, num_symbols, number).layout);
    }

    void scan(const cfloat* samples, size_t count, std::deque<described_symbol>& ready)
    {
        for (size_t done = 0; done < count; advance(ready))
            done += stream.feed(samples + done, count - done);
    }

    void advance(std::deque<described_symbol>& ready)
    {
        for (;;) {
            const int64_t due = reader ? reader->due() : INT64_MAX;
            if (stream.next_candidate() < due)
                acquire();
            else if (auto symbol = reader ? reader->read(stream.samples(), inverse) : std::nullopt)
                ready.push_back(std::move(*symbol));
            else
                return;
        }
    }

    //! Takes the next candidate, in the pattern whose preamble fits it best.
    void acquire()
    {
        const int64_t candidate = stream.take_candidate();
        std::optional<acquisition> best;
        int chosen = 0;
        for (const int number : {1, 2, 0}) { // the likeliest first
            const auto found = stream.acquire(preambles[number], candidate);
            if (found && (!best || found->focus > best->focus)) {
                best = found;
                chosen = number;
            }
            if (best && best->focus > sure_focus)
                break;
        }
        if (!best)
            return;
        auto found = start_tracking(patterns[chosen].layout, stream.samples(), *best);
        if (!found || (reader && !(found->branch->snr_db > reader->snr_to_interrupt())))
            return;
        front.guard = guard_band{found->branch->cfo};
        reader.emplace(std::move(*found), patterns[chosen], cp_len);
    }

    const int cp_len;
    const fft inverse;
    kernel::stream front; // which takes out the neighbours in the guard band
    scanner stream;
    std::deque<pattern> patterns; // which stay in place, for the confirmations
    std::deque<confirmation> preambles;
    std::optional<burst_reader> reader;
};

burst_sync::burst_sync(const numerology& numerology, int cp_len, int num_symbols)
    : d_impl(std::make_unique<impl>(numerology, cp_len, num_symbols))
{
}

burst_sync::~burst_sync() = default;

std::deque<burst_sync::symbol> burst_sync::push(const cfloat* samples, size_t count)
{
    const auto ready = push_described(samples, count);
    return {ready.begin(), ready.end()};
}

std::deque<burst_sync::described_symbol> burst_sync::push_described(const cfloat* samples,
                                                                    size_t count)
{
    std::deque<described_symbol> ready;
    stream& front = d_impl->front;
    for (size_t done = 0; done < count;) {
        const int64_t passed = front.end();
        done += front.feed(samples + done, count - done);
        d_impl->scan(front.at(passed), front.end() - passed, ready);
    }
    return ready;
}

} // namespace gr::vofdm::kernel
