#include "array_scanner.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr size_t remembered = 4;

acquisition with_own_timing(const numerology& sizes, acquisition best,
                            const std::optional<acquisition>& own)
{
    const int64_t distance = own ? std::abs(own->start - best.start) : 0;
    if (sizes.cp_len / 4 < distance && distance < sizes.period() / 2)
        best.start = own->start;
    return best;
}

} // namespace

array_scanner::array_scanner(resource_grid& resources, int antennas)
    : d_sizes(resources.sizes), d_preamble(resources)
{
    for (int k = 0; k < antennas; k++)
        d_streams.push_back(&d_scanners.emplace_back(d_sizes).samples());
    if (antennas > 1)
        d_nulled.emplace(d_sizes, d_streams);
}

void array_scanner::restart(int64_t position)
{
    for (scanner& each : d_scanners)
        each.restart(position);
    if (d_nulled)
        d_nulled->restart();
    d_found.clear();
}

size_t array_scanner::feed(const rows& samples, size_t skip, size_t count)
{
    size_t taken = 0;
    for (size_t k = 0; k < samples.size(); k++)
        taken = d_scanners[k].feed(samples[k] + skip, count - skip);
    return taken;
}

int64_t array_scanner::end() const
{
    int64_t least = INT64_MAX;
    for (const stream* each : d_streams)
        least = std::min(least, each->end());
    return least;
}

int64_t array_scanner::due()
{
    return std::min(next_scanner().next_candidate(), d_nulled ? d_nulled->due() : INT64_MAX);
}

std::vector<acquisition> array_scanner::step()
{
    scanner& finder = next_scanner();
    if (d_nulled && d_nulled->due() < finder.next_candidate()) {
        d_nulled->step();
        return {};
    }
    const int64_t candidate = finder.take_candidate();
    const auto found = acquire_next(finder, candidate);
    std::optional<acquisition> best;
    for (const auto& each : found)
        if (each && (!best || each->focus > best->focus))
            best = each;
    const auto is_same = [&](const auto& known) {
        return std::abs(best->start - known.second) < d_sizes.period() / 2;
    };
    if (!best || std::any_of(d_found.begin(), d_found.end(), is_same))
        return {};
    if (d_found.size() == remembered)
        d_found.pop_front();
    d_found.emplace_back(candidate, best->start);

    std::vector<acquisition> acquired;
    for (const auto& own : found)
        acquired.push_back(with_own_timing(d_sizes, *best, own));
    return acquired;
}

//! The one with the earliest candidate.
scanner& array_scanner::next_scanner()
{
    scanner* next = &d_scanners[0];
    const auto consider = [&next](std::deque<scanner>& scanners) {
        for (scanner& each : scanners)
            if (each.next_candidate() < next->next_candidate())
                next = &each;
    };
    consider(d_scanners);
    if (d_nulled)
        consider(d_nulled->scanners);
    return *next;
}

//! For each antenna; or for none, if another search has had that candidate.
std::vector<std::optional<acquisition>> array_scanner::acquire_next(scanner& finder,
                                                                    int64_t candidate)
{
    std::vector<std::optional<acquisition>> found;
    const auto is_same = [&](const auto& known) {
        return std::abs(candidate - known.first) < d_sizes.period() / 4;
    };
    if (std::any_of(d_found.begin(), d_found.end(), is_same))
        return found;
    if (std::find(d_streams.begin(), d_streams.end(), &finder.samples()) == d_streams.end())
        found.assign(d_scanners.size(), finder.acquire(d_preamble, candidate));
    else
        for (scanner& each : d_scanners)
            found.push_back(each.acquire(d_preamble, candidate));
    return found;
}

} // namespace gr::vofdm::kernel
