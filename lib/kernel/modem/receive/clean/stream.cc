#include "stream.h"
#include "common/packs.h"
#include "common/vectors.h"

#include <algorithm>
#include <utility>

namespace gr::vofdm::kernel {
namespace {

constexpr float max_sample = 1e12f;
constexpr int min_frame = 1024;
constexpr int check_every = 16;
constexpr double rise = 1.4;
constexpr int hops_after_rise = 2, hops_after_find = 8;

// In the usual case, their energy shows that none needs checking.
void copy_usable(const cfloat* in, int count, cfloat* out)
{
    const cfloat parts = sum_packs(count, [=](auto at) {
        const auto samples = at(in);
        at.put(out, samples);
        return squares(samples);
    });
    if (parts.real() + parts.imag() < max_sample * max_sample / 2)
        return;
    for (int n = 0; n < count; n++)
        if (!(std::fabs(in[n].real()) < max_sample && std::fabs(in[n].imag()) < max_sample))
            out[n] = 0;
}

void add(const cfloat* a, const cfloat* b, int count, cfloat* sum)
{
    for_packs(count, [=](auto at) { at.put(sum, at(a) + at(b)); });
}

void move_out(const cfloat* interferer, int count, cfloat* clean, cfloat* removed)
{
    for_packs(count, [=](auto at) {
        const auto part = at(interferer);
        at.put(clean, at(clean) - part), at.put(removed, at(removed) + part);
    });
}

int frame_size_for(int fft_size)
{
    int size = min_frame;
    while (size < fft_size)
        size *= 2;
    return size;
}

} // namespace

stream::stream(int fft_size, int history)
    : d_hop(frame_size_for(fft_size) / 2),
      d_kept(history + 3 * frame_size()),
      d_excision(frame_size()),
      d_clean(5 * d_kept),
      d_removed(d_clean.size()),
      d_raw(frame_size())
{
    restart(0);
}

void stream::restart(int64_t position)
{
    d_start = position - d_kept;
    d_end = d_received = d_hop_start = position;
    if (d_removed_until != INT64_MIN)
        std::fill(d_removed.begin(), d_removed.end(), 0);
    d_removed_until = d_spared_until = INT64_MIN;
    std::memset(static_cast<void*>(d_clean.data()), 0, d_kept * sizeof(cfloat));
    d_masks.clear();
    d_hop_energy = d_hop_count = d_hops_to_check = 0;
    d_hops_to_excise = 1; // nothing is let through before the first check
}

size_t stream::feed(const cfloat* samples, size_t count)
{
    if (d_received == d_hop_start + d_hop) {
        d_hop_start = d_received;
        end_hop();
        make_room();
    }
    const int size = std::min<size_t>(d_hop_start + d_hop - d_received, count);
    copy_usable(samples, size, &d_clean[d_received - d_start]);
    d_received += size;
    d_end = d_hops_to_excise ? std::max(d_end, d_hop_start - d_hop) : d_received;
    return size;
}

int stream::notch(int64_t first, int count, double lowest, double spacing,
                  std::vector<float>& weights) const
{
    int notched = 0;
    for (const auto& [middle, mask] : d_masks)
        if (first - d_hop / 2 <= middle && middle <= first + count + d_hop / 2)
            for (size_t k = 0; k < weights.size(); k++)
                if (mask[std::lrint((lowest + k * spacing) * frame_size()) & (frame_size() - 1)])
                    notched += std::exchange(weights[k], 0) != 0;
    return notched;
}

void stream::make_room()
{
    if (d_received - d_start + d_hop < int64_t(d_clean.size()))
        return;
    const int64_t dropped = d_received - d_kept - d_start;
    std::copy_n(&d_clean[dropped], d_kept, d_clean.begin());
    if (d_removed_until > d_start)
        std::fill(std::copy_n(&d_removed[dropped], d_kept, d_removed.begin()), d_removed.end(), 0);
    d_start += dropped;
}

void stream::end_hop()
{
    if (d_spared_until == INT64_MAX)
        return;
    const bool check = is_check_due();
    d_hops_to_excise = std::max(d_hops_to_excise - 1, 0);
    while (!d_masks.empty() && d_masks.front().first < d_received - d_kept)
        d_masks.pop_front();
    if (check && d_received > d_spared_until)
        excise(latest_frame());
}

bool stream::is_check_due()
{
    const double before = std::exchange(d_hop_energy, energy(at(d_received - d_hop), d_hop));
    if (d_hop_energy > rise * before)
        d_hops_to_check = hops_after_rise;
    else
        d_hops_to_check = std::max(d_hops_to_check - 1, 0);
    d_hop_count++;
    return d_hops_to_check > 0 || d_hops_to_excise > 0 || d_hop_count % check_every == 0;
}

//! As it was received.
const cfloat* stream::latest_frame()
{
    const int64_t first = d_received - frame_size();
    const cfloat* second_half = at(first + d_hop);
    if (d_hop_count == 1) // the stream's start is no step in its DC
        std::fill_n(d_raw.begin(), d_hop, sum(second_half, d_hop) / float(d_hop));
    else if (removed(first))
        add(at(first), removed(first), d_hop, d_raw.data());
    else
        return at(first);
    std::copy_n(second_half, d_hop, &d_raw[d_hop]);
    return d_raw.data();
}

void stream::excise(const cfloat* frame)
{
    if (!d_excision.find(frame, guard))
        return;
    const int64_t first = d_received - frame_size();
    move_out(d_excision.interference().data(), frame_size(), &d_clean[first - d_start],
             &d_removed[first - d_start]);
    d_masks.emplace_back(first + d_hop, d_excision.mask());
    d_removed_until = d_received;
    d_hops_to_excise = hops_after_find;
}

} // namespace gr::vofdm::kernel
