#pragma once

#include "search.h"
#include <gnuradio/vofdm/limits.h>

namespace gr::vofdm::kernel {

//! Algorithm 3 as printed, for one vector block at a time: row by row, with no bound but the
//! radius.
class paper_search
{
public:
    paper_search(int block_size, const std::vector<int>& residues,
                 const constellation& constellation);

    //! Starts on a block. The weights are numbered as in `sparse_rows`.
    void load(const cfloat* targets, const cfloat* weights);
    //! Puts the nearest vector within the sphere in `labels`, and returns its distance; or
    //! infinity.
    float nearest_within(float radius2, uint8_t* labels);
    //! From the survivors of that search.
    void llrs(float least, float noise_var, float* llrs) const;

    bool gave_up() const { return d_work > limits::max_pis_work; }
    //! The trials of the rows, and the survivors that were formed.
    int64_t tried() const { return std::min<int64_t>(d_work, limits::max_pis_work); }

private:
    //! The entries that it shares with earlier rows come first.
    struct row {
        std::vector<tree_search::term> terms;
        int shared = 0;
    };
    //! M labels for each member, and its distance so far.
    struct vectors {
        std::vector<uint8_t> labels;
        std::vector<float> distances;
    };

    void find_candidates(int index, float radius2);
    void intersect(const row& row);

    const constellation d_constellation;
    std::vector<row> d_rows;
    const cfloat *d_targets = nullptr, *d_weights = nullptr;
    std::vector<cfloat> d_residuals; // of each trial, whose digits are its labels
    std::vector<int> d_candidates;   // the trials within the sphere
    std::vector<int> d_groups;       // where those start that agree on the shared entries
    vectors d_survivors, d_next;
    int64_t d_work = 0;
};

} // namespace gr::vofdm::kernel
