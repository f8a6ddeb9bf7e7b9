#include "turbo.h"
#include "common/vectorised.h"

namespace gr::vofdm::kernel {
namespace {

constexpr double stalled_share = 0.98;
constexpr double slack = 0.5;

//! The sum of 1 less each bit's entropy.
double information_in(const std::vector<float>& llrs)
{
    const float nats = vectorised([count = llrs.size(), values = llrs.data()] {
        float sum = 0;
#pragma omp simd reduction(+ : sum)
        for (size_t k = 0; k < count; k++) {
            const float size = std::fabs(values[k]) < 30 ? std::fabs(values[k]) : 30;
            const float odds = fast_exp(-size);
            sum += fast_log(1 + odds) + size * odds / (1 + odds);
        }
        return sum;
    });
    return llrs.size() - nats / std::log(2);
}

//! Early stopping, on the mean prior variance and the LLRs after each iteration.
class progress
{
public:
    explicit progress(int patience) : d_patience(patience) {}

    bool is_hopeless(const std::vector<float>& llrs, int message_bits, int iterations_left)
    {
        const double now = d_informations.emplace_back(information_in(llrs));
        const size_t count = d_informations.size();
        if (count < 3)
            return false;
        const double over_two = count > 3 ? (now - d_informations[count - 3]) / 2 : 0;
        const double growth = std::max({now - d_informations[count - 2], over_two, 0.0});
        return now + iterations_left * growth + slack * std::sqrt(llrs.size()) < message_bits;
    }

    bool has_worsened(double prior_var) const { return prior_var > d_least; }

    bool has_stalled(double prior_var)
    {
        if (prior_var <= stalled_share * d_least)
            d_stalled = 0;
        else
            d_stalled++;
        d_least = std::min(d_least, prior_var);
        return d_stalled == d_patience;
    }

private:
    int d_patience;
    double d_least = 1;
    int d_stalled = 0;
    std::vector<double> d_informations;
};

} // namespace

turbo::turbo(const resource_grid& resources)
    : d_resources(resources),
      d_basis(resources.sizes),
      d_equalizer(resources.sizes, d_basis),
      d_priors(resources)
{
}

void turbo::reset(const received_burst& burst)
{
    d_burst = &burst;
    d_estimators.clear();
    d_priors.reset(burst.num_symbols());
    d_equalized.means.resize(d_priors.means.size());
    d_equalized.variances.resize(d_priors.variances.size());
}

const std::vector<float>& turbo::llrs_from_pilots(const std::vector<int>& slots,
                                                  const constellation& alphabet)
{
    reestimate_and_equalize(plain_model);
    return llrs_of(slots, alphabet);
}

bool turbo::decode(const header& header, const layout& layout, payload_code& code,
                   const attempt& attempt, std::vector<uint8_t>& payload)
{
    const constellation alphabet(header.modulation());
    progress so_far(attempt.patience);
    int refit_every = attempt.refit_every;
    for (int iteration = 0; iteration < attempt.iterations; iteration++) {
        if (iteration == 0 && attempt.trusts_tracker) {
            equalize_with_tracked_channel();
        } else {
            d_priors.set_known(layout.place.slots, layout.place.points(header));
            reestimate_and_equalize(attempt.model, (iteration - 1) % refit_every == 0);
        }
        if (code.decode(llrs_of(layout.slots, alphabet), ldpc_iterations, payload))
            return true;
        const int left = attempt.iterations - 1 - iteration, bits = 8 * (header.length + crc_bytes);
        if (!left || (attempt.gives_up && so_far.is_hopeless(d_llrs, bits, left)))
            break;
        code.extrinsic(d_extrinsic);
        d_priors.update(layout.slots, equalized_at(layout.slots), alphabet, d_extrinsic,
                        attempt.damping);
        const double prior_var = mean_prior_var(layout.slots);
        if (refit_every > 1 && so_far.has_worsened(prior_var)) {
            refit_every = 1;
            so_far = progress(attempt.patience);
        }
        if (so_far.has_stalled(prior_var))
            break;
    }
    return false;
}

void turbo::equalize_with_tracked_channel()
{
    const auto& symbols = d_burst->symbols();
    const auto quieter = [](const symbol& a, const symbol& b) { return a.noise_var < b.noise_var; };
    const float noise_var = std::min_element(symbols.begin(), symbols.end(), quieter)->noise_var;
    for (size_t k = 0; k < symbols.size(); k++) {
        const channel_state tracked = {symbols[k].response->data(), 1, symbols[k].spectrum.data(),
                                       noise_var, float(symbols[k].noise_var) - noise_var};
        d_equalizer.equalize(tracked, d_priors, k, d_equalized);
    }
}

void turbo::reestimate_and_equalize(model_rule rule, bool refits)
{
    const soft_blocks& fitted = d_priors.unshrunk();
    if (d_estimators.empty())
        for (const auto& branch : d_burst->branches) {
            d_estimators.emplace_back(d_resources, d_basis, *branch,
                                      rule(d_resources.sizes, *branch));
            // A moving one starts from nothing, and needs a fit to learn its prior.
            if (d_estimators.back().model().moves)
                d_estimators.back().update(fitted, d_priors);
        }
    for (data_aided_estimator& each : d_estimators)
        refits ? each.update(fitted, d_priors) : each.follow(d_priors);
    std::vector<channel_state> channels;
    for (int k = 0; k < d_burst->num_symbols(); k++) {
        channels.clear();
        for (data_aided_estimator& each : d_estimators)
            channels.push_back(each.channel(k));
        if (channels.size() == 1)
            d_equalizer.equalize(channels[0], d_priors, k, d_equalized);
        else
            d_equalizer.equalize(channels, d_burst->decorrelation, d_priors, k, d_equalized);
    }
}

std::vector<const data_aided_estimator*> turbo::estimators() const
{
    std::vector<const data_aided_estimator*> all;
    for (const data_aided_estimator& each : d_estimators)
        all.push_back(&each);
    return all;
}

// A run of neighbouring slots at a time, whose precisions stay in the cache.
const std::vector<float>& turbo::llrs_of(const std::vector<int>& slots,
                                         const constellation& alphabet)
{
    const int size = d_resources.sizes.block_size, count = slots.size();
    d_llrs.resize(count * size * alphabet.bits());
    d_precision.resize(d_resources.sizes.symbol_size());
    for (int first = 0, run; first < count; first += run) {
        for (run = 0; first + run < count && run < d_resources.sizes.num_blocks &&
                      slots[first + run] == slots[first] + run;
             run++)
            std::fill_n(&d_precision[run * size], size,
                        1 / d_equalized.variances[slots[first] + run]);
        alphabet.llrs(&d_equalized.means[slots[first] * size], d_precision.data(), run * size,
                      &d_llrs[first * size * alphabet.bits()]);
    }
    return d_llrs;
}

const soft_blocks& turbo::equalized_at(const std::vector<int>& slots)
{
    const int size = d_resources.sizes.block_size;
    d_data.means.resize(slots.size() * size);
    d_data.variances.resize(slots.size());
    for (size_t k = 0; k < slots.size(); k++) {
        std::copy_n(&d_equalized.means[slots[k] * size], size, &d_data.means[k * size]);
        d_data.variances[k] = d_equalized.variances[slots[k]];
    }
    return d_data;
}

double turbo::mean_prior_var(const std::vector<int>& slots) const
{
    double total = 0;
    for (const int slot : slots)
        total += d_priors.variances[slot];
    return total / slots.size();
}

} // namespace gr::vofdm::kernel
