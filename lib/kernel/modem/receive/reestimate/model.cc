#include "model.h"
#include "common/numbers.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr double still_shift = 0.15, moving_shift = 0.7, guarded_shift = 1.3;
constexpr double spread_margin = 2, widest_shift = 1.6;
constexpr float overfit = 4;

//! Of the taps from `outermost` inward, how many leave out only a negligible power.
template <class Iterator>
int taps_needed(Iterator outermost, int count, double noise_var)
{
    for (double left_out = 0; count > 0; count--) {
        left_out += *outermost++;
        if (left_out > estimator_model::negligible * noise_var)
            break;
    }
    return count;
}

std::pair<int, int> taps_heard(const numerology& sizes, const training& trained)
{
    const int early = sizes.cp_len / 2, late = sizes.cp_len - early;
    return {taps_needed(trained.prior_var.begin(), early, trained.noise_var),
            taps_needed(trained.prior_var.rbegin(), late, trained.noise_var)};
}

} // namespace

estimator_model plain_model(const numerology& sizes, const branch& branch)
{
    const double fastest = sizes.guard_blocks ? guarded_shift : moving_shift;
    return {branch.moving, branch.moving ? fastest : still_shift,
            taps_heard(sizes, branch.training)};
}

estimator_model full_model(const numerology& sizes, const branch& branch)
{
    if (!branch.moving)
        return {false, still_shift, {sizes.cp_len, sizes.period()}, true, overfit};
    const double spread = std::sqrt(3 / std::pow(10, branch.snr_db / 10)) / pi;
    const double shift = std::clamp(spread_margin * spread, still_shift, widest_shift);
    return {true, shift, taps_heard(sizes, branch.training), true, overfit};
}

} // namespace gr::vofdm::kernel
