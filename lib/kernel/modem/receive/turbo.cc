#include "turbo.h"

namespace gr::vofdm::kernel {
namespace {

// Viterbi's decoder tells the equaliser nothing, so more would not help.
constexpr int format_1_rounds = 5;
// So many rounds that each leave this share of the doubt end the attempt.
constexpr int idle_rounds = 2;
constexpr double idle_share = 0.98;

} // namespace

turbo::turbo(const frame& frame)
    : d_frame(frame), d_leakage(frame.sizes), d_equalizer(frame.sizes, d_leakage), d_beliefs(frame)
{
}

void turbo::reset(const burst& burst)
{
    d_burst = &burst;
    d_rounds = 0;
    d_refit.reset();
    d_beliefs.reset(burst.symbols.size());
    d_all.means.resize(d_beliefs.means.size());
    d_all.variances.resize(d_beliefs.variances.size());
}

const std::vector<float>& turbo::look(const std::vector<int>& slots, const constellation& alphabet)
{
    equalize();
    const int size = d_frame.sizes.block_size, count = slots.size() * size;
    d_picked.means.resize(count);
    d_picked.variances.resize(slots.size());
    d_precision.resize(count);
    for (size_t k = 0; k < slots.size(); k++) {
        std::copy_n(&d_all.means[slots[k] * size], size, &d_picked.means[k * size]);
        d_picked.variances[k] = d_all.variances[slots[k]];
        std::fill_n(&d_precision[k * size], size, 1 / d_picked.variances[k]);
    }
    d_llrs.resize(count * alphabet.bits());
    alphabet.llrs(d_picked.means.data(), d_precision.data(), count, d_llrs.data());
    return d_llrs;
}

bool turbo::decode(const header& header, const layout& layout, payload_code& code, int rounds,
                   std::vector<uint8_t>& payload)
{
    const constellation alphabet(header.modulation());
    code.reset(header, layout);
    double least = 1;
    if (header.version() == 1)
        rounds = std::min(rounds, format_1_rounds);
    for (int round = 0, idle = 0; idle < idle_rounds; round++) {
        if (round == !d_burst->moving) // before the first fit
            d_beliefs.know(layout.place.slots, layout.place.points(header));
        if (code.decode(look(layout.slots, alphabet), iterations, payload))
            return true;
        if (round + 1 == rounds)
            break;
        code.extrinsic(d_added);
        d_beliefs.learn(layout.slots, d_picked, alphabet, d_added);
        double doubt = 0;
        for (const int slot : layout.slots)
            doubt += d_beliefs.variances[slot];
        doubt /= layout.slots.size();
        idle = doubt <= idle_share * least ? 0 : idle + 1;
        least = std::min(least, doubt);
    }
    return false;
}

void turbo::equalize()
{
    const auto& symbols = d_burst->symbols;
    if (d_rounds++ || d_burst->moving) {
        // A channel that moves starts from nothing, and takes a second fit to learn its prior.
        if (!d_refit && (d_refit.emplace(d_frame, d_leakage, *d_burst), d_burst->moving))
            d_refit->improve(d_beliefs);
        d_refit->improve(d_beliefs);
    }
    const auto quieter = [](const symbol& a, const symbol& b) { return a.noise_var < b.noise_var; };
    const float noise_var = std::min_element(symbols.begin(), symbols.end(), quieter)->noise_var;
    for (size_t k = 0; k < symbols.size(); k++) {
        const symbol_channel tracked = {symbols[k].response->data(), 1, symbols[k].spectrum.data(),
                                        noise_var, float(symbols[k].noise_var) - noise_var};
        d_equalizer.equalize(d_refit ? d_refit->channel(k) : tracked, d_beliefs, k, d_all);
    }
}

} // namespace gr::vofdm::kernel
