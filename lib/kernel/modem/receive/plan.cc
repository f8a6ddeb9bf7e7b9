#include "plan.h"
#include "decode/budget.h"
#include "recover/recovery.h"
#include "recover/suspicion.h"
#include "report/report.h"

namespace gr::vofdm::kernel {
namespace {

constexpr int format_1_iterations = 5, format_1_retries = 10, thorough_iterations = 24;
constexpr float damping = 0.7f, thorough_damping = 0.5f;
constexpr int patience = 2, thorough_patience = 4;
constexpr int link_iterations[] = {12, 8, 7, 6};
constexpr float link_damping = 1;
constexpr int link_refit_every = 2;

const attempt thorough = {means::turbo, thorough_iterations, false,
                          full_model,   thorough_damping,    thorough_patience};

//! Gives `decodes` each attempt, the cheapest first and then the likeliest, until it says true.
template <class Trial>
bool make_attempts(decoder& decoder, const resource_grid& resources, const header& header,
                   const received_burst& burst, const capture& captured, int iterations,
                   Trial decodes)
{
    const auto quick = [&burst](means how, int count) {
        return attempt{how, count, !burst.moving(), plain_model, damping, patience};
    };
    const attempt detect = {means::detectors, iterations};

    if (header.format() == header_format::link) {
        // More parity is its second attempt, so slow motion has to be found in the first.
        for (const auto& branch : burst.branches)
            branch->moving = branch->moving || branch->has_drifted();
        attempt frame = quick(means::harq, iterations);
        if (!burst.moving()) {
            const int most = link_iterations[(bits_per_point(header.modulation()) - 1) / 2];
            frame.iterations = std::min(iterations, most);
            frame.damping = link_damping;
            frame.refit_every = link_refit_every;
        }
        return decodes(burst, frame);
    }
    if (!decoder.is_iterative())
        return decodes(burst, detect);

    if (header.format() == header_format::ldpc) {
        attempt first = quick(means::turbo, iterations);
        first.gives_up = !burst.moving();
        if (decodes(burst, first))
            return true;
    } else {
        // A burst of noise can pass for motion, so the detectors still follow.
        if (burst.moving() &&
            decodes(burst, quick(means::turbo, std::min(iterations, format_1_iterations))))
            return true;
        if (decodes(burst, detect))
            return true;
    }
    if (burst.num_symbols() < num_symbols(resources, header) || iterations < max_iterations)
        return false;
    const auto is_faulty = [&](const auto& branch) {
        return shows_fault(resources.sizes, decoder.place_of(header), header, *branch);
    };
    if (std::none_of(burst.branches.begin(), burst.branches.end(), is_faulty))
        // The detectors had only the tracker's channel.
        return header.format() != header_format::ldpc &&
               decodes(burst, quick(means::turbo, format_1_retries));

    recovery again(resources.sizes, burst, captured);
    const auto thoroughly = [&](const received_burst& each) { return decodes(each, thorough); };
    if (again.without_new_interferer(thoroughly) || again.without_slips(thoroughly) ||
        thoroughly(again.assuming(burst.moving())))
        return true;
    return (burst.moving() ||
            may_move_slowly(resources.sizes, decoder.place_of(header), header, burst.best())) &&
           thoroughly(again.assuming(!burst.moving()));
}

} // namespace

packet read_packet(decoder& decoder, const resource_grid& resources, const header& header,
                   const received_burst& tracked, const capture& captured, int iterations)
{
    std::optional<packet> reported;
    std::vector<const data_aided_estimator*> latest;
    const auto decodes = [&](const received_burst& burst, const attempt& attempt) {
        decoded result = decoder.decode_payload(header, burst, attempt);
        const bool crc_ok = result.crc_ok;
        // The detectors estimate no channel, so the report takes the one from before them.
        if (attempt.means == means::detectors)
            result.estimators = latest;
        latest = result.estimators;
        // Reported at once, since the next attempt may overwrite the decoder's estimators.
        if (crc_ok || !reported)
            reported =
                report(resources, header, decoder.place_of(header), burst, std::move(result));
        return crc_ok;
    };
    make_attempts(decoder, resources, header, tracked, captured, iterations, decodes);
    return std::move(*reported);
}

} // namespace gr::vofdm::kernel
