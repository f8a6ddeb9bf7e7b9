#include "harq.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr size_t max_frames = 48;

} // namespace

bool harq::decode(const header& header, const received_burst& burst, const attempt& attempt,
                  std::vector<uint8_t>& payload)
{
    auto kept = take(header);
    const layout& own = d_layouts.of(header);
    d_latest.reset(burst);
    if (!kept) {
        d_code.reset(header, own);
        const bool crc_ok = d_latest.decode(header, own, d_code, attempt, payload);
        if (!crc_ok)
            keep({header, burst, attempt, {}});
        return crc_ok;
    }

    // One pass gives this burst's soft bits. With them, the first burst iterates again.
    auto once = attempt;
    once.iterations = 1;
    d_code.reset(header, own, std::move(kept->soft_bits));
    d_latest.decode(header, own, d_code, once, payload);
    kept->soft_bits = d_code.heard();

    // A whole lap is the same start, but the code then has the checks of all its parity.
    auto lapped = kept->header;
    lapped.start = lapped.start ? lapped.start : ldpc_code::num_starts;
    const layout& joint = d_layouts.of(lapped);
    if (!d_first)
        d_first.emplace(d_resources);
    d_first->reset(kept->burst);
    d_code.reset(kept->header, joint, kept->soft_bits);
    kept->attempt.iterations = attempt.iterations;
    const bool crc_ok = d_first->decode(kept->header, joint, d_code, kept->attempt, payload);
    if (!crc_ok)
        keep(std::move(*kept));
    return crc_ok;
}

size_t harq::kept_frame::size() const
{
    size_t total = 0;
    for (const auto& branch : burst.branches)
        for (const symbol& each : branch->symbols)
            total += each.spectrum.size();
    for (const auto& block : soft_bits)
        total += block.size();
    return total;
}

std::optional<harq::kept_frame> harq::take(const header& header)
{
    const auto found = std::find_if(d_kept.begin(), d_kept.end(), [&](const kept_frame& each) {
        return each.header.sequence == header.sequence && each.header.length == header.length;
    });
    if (found == d_kept.end())
        return std::nullopt;
    kept_frame kept = std::move(*found);
    d_kept.erase(found);
    return header.start ? std::optional(std::move(kept)) : std::nullopt;
}

void harq::keep(kept_frame frame)
{
    d_kept.push_back(std::move(frame));
    while (d_kept.size() > max_frames || size() > limits::max_kept_values)
        d_kept.pop_front();
}

size_t harq::size() const
{
    size_t total = 0;
    for (const kept_frame& each : d_kept)
        total += each.size();
    return total;
}

} // namespace gr::vofdm::kernel
