#pragma once

#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/kernel/moving.h>

namespace gr::vofdm::kernel {

//! The L blocks of a symbol without its data, and where those go.
struct pilot_layout {
    explicit pilot_layout(const config& config);

    std::vector<cfloat> pilots;
    std::vector<int> data; // in order
};

//! An unbiased estimate of each point, and 1 over its variance.
struct point_estimates {
    std::vector<cfloat> values;
    std::vector<float> precision;
};

//! MMSE and expectation propagation over the whole symbol.
class moving_equalizer
{
public:
    moving_equalizer(const config& config, const pilot_layout& layout);

    //! `blocks` are those of each antenna in turn, on the channel's scale.
    const point_estimates& mmse(moving_channel& channel, const std::vector<cfloat>& blocks);
    const point_estimates& expectation_propagation(moving_channel& channel,
                                                   const std::vector<cfloat>& blocks);

private:
    void filter(moving_channel& channel);
    void sum_levels(const moving_channel& channel, float shared);

    const int d_num_blocks, d_block_size;
    const int d_first; // the first place of a block that has data
    const constellation d_alphabet;
    const pilot_layout& d_layout;
    vector_transform d_transform;
    std::vector<int> d_data_blocks;
    std::vector<uint8_t> d_is_free;
    std::vector<cfloat> d_received, d_prior, d_samples;
    std::vector<float> d_prior_var, d_passed, d_inverse;
    point_estimates d_result;
};

} // namespace gr::vofdm::kernel
