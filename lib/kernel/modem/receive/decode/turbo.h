#pragma once

#include "attempt.h"
#include "equalizer.h"
#include "modem/receive/reestimate/channel_estimator.h"
#include "payload_code.h"
#include "priors.h"

#include <list>

namespace gr::vofdm::kernel {

//! Turbo equalisation: channel estimator, equaliser and decoder iterate until the CRC holds.
class turbo
{
public:
    //! Within each iteration.
    static constexpr int ldpc_iterations = 6;

    explicit turbo(const resource_grid& resources);
    turbo(const turbo&) = delete; // its members refer to each other

    //! Starts on a burst, which must outlive the calls that follow.
    void reset(const received_burst& burst);
    //! The LLRs of `slots`, with nothing known of the data.
    const std::vector<float>& llrs_from_pilots(const std::vector<int>& slots,
                                               const constellation& alphabet);
    //! Says whether the CRC holds. `code` must have been reset for this packet.
    bool decode(const header& header, const layout& layout, payload_code& code,
                const attempt& attempt, std::vector<uint8_t>& payload);

    //! The equaliser's last output, for every slot.
    const std::vector<cfloat>& equalized() const { return d_equalized.means; }
    //! One for each branch, or none if the trackers' channel was enough.
    std::vector<const data_aided_estimator*> estimators() const;

private:
    void equalize_with_tracked_channel();
    void reestimate_and_equalize(model_rule rule, bool refits = true);
    const std::vector<float>& llrs_of(const std::vector<int>& slots, const constellation& alphabet);
    const soft_blocks& equalized_at(const std::vector<int>& slots);
    double mean_prior_var(const std::vector<int>& slots) const;

    const resource_grid& d_resources;
    basis_expansion d_basis;
    soft_equalizer d_equalizer;
    priors d_priors;
    const received_burst* d_burst = nullptr;
    std::list<data_aided_estimator> d_estimators;
    soft_blocks d_equalized, d_data; // of every slot, and of those last asked for
    std::vector<float> d_precision, d_llrs, d_extrinsic;
};

} // namespace gr::vofdm::kernel
