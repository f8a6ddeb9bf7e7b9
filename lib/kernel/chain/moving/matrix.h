#pragma once

#include "equalizer.h"

namespace gr::vofdm::kernel {

//! The channel from the data points to the received ones: an entry of each column in each diagonal.
struct sparse_matrix {
    struct diagonal {
        std::vector<int> rows;
        std::vector<cfloat> values;
    };

    //! The strongest diagonals: at most `most`, and until the rest have the power `left_out`.
    //! What the pilots put into `received` is taken out.
    sparse_matrix(const moving_channel& channel, const config& config, const pilot_layout& layout,
                  int most, double left_out, std::vector<cfloat>& received);

    std::vector<diagonal> diagonals;
    //! The noise, and the power of the diagonals that were left out.
    double noise_var;
};

//! Message passing, after Raviteja, Phan, Hong and Viterbo. It estimates each column's point.
point_estimates message_passing(const moving_channel& channel, const config& config,
                                const pilot_layout& layout, std::vector<cfloat> received);

} // namespace gr::vofdm::kernel
