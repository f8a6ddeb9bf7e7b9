#pragma once

#include "modem/format/resource_grid.h"

#include <array>
#include <deque>

namespace gr::vofdm::kernel {

//! Scores how well the latest five periods repeat, and reports the peaks.
class preamble_search
{
public:
    //! The search takes the stream in slices, this many to a period of the preamble.
    static constexpr int slices = 10;

    explicit preamble_search(int fft_size);

    /*!
     * Takes `count` new slices, which must have a period of samples before them. For each
     * that lies one period past the end of a preamble, adds the position of its end to
     * `candidates`.
     */
    void advance(const cfloat* samples, int slice_size, int count, int64_t position,
                 std::deque<int64_t>& candidates);

    struct slice_sums {
        cfloat sum;
        cfloat match; // with the slice a period before
        float energy;
    };

private:
    static constexpr int ring = 64;

    bool is_peak(const std::array<double, ring>& scores, int slices_before) const;
    bool is_steady() const;

    double d_threshold, d_steady;
    uint64_t d_index = 0;
    uint64_t d_taken_until = 0; // up to this slice, a peak is the last preamble's again
    cdouble d_window = 0, d_recent = 0;
    std::array<cdouble, ring> d_sums{}, d_matches{};
    std::array<double, ring> d_energies{}, d_scales{};
    std::array<double, ring> d_scores{}, d_scores_if_cut{}; // squared
    std::vector<slice_sums> d_batch;
};

} // namespace gr::vofdm::kernel
