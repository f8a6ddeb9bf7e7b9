#pragma once

#include "modem/format/resource_grid.h"
#include "modem/receive/reestimate/records.h"
#include <gnuradio/vofdm/kernel/constellation.h>

namespace gr::vofdm::kernel {

//! The Gaussian prior of every point. Pilots and empty blocks have no variance.
class priors : public soft_blocks
{
public:
    explicit priors(const resource_grid& resources) : d_resources(resources) {}

    //! Forgets all about the data.
    void reset(int num_symbols);
    void set_known(const std::vector<int>& slots, const std::vector<cfloat>& points);
    //! A step of expectation propagation. `equalized` has a row for each of `slots`, and
    //! `extrinsic` the code's LLRs of their bits.
    void update(const std::vector<int>& slots, const soft_blocks& equalized,
                const constellation& alphabet, const std::vector<float>& extrinsic, float damping);
    //! Without what damping has left of their start.
    const soft_blocks& unshrunk();

private:
    const resource_grid& d_resources;
    std::vector<int> d_slots;
    float d_start_share = 1;
    soft_blocks d_unshrunk;
    std::vector<cfloat> d_posterior;
    std::vector<float> d_precision, d_posterior_var;
};

} // namespace gr::vofdm::kernel
