#pragma once

#include <gnuradio/vofdm/kernel/constellation.h>

namespace gr::vofdm::kernel {

//! Vectors less likely than the best by this many nepers do not count toward an LLR.
constexpr float max_llr = 12;

//! Sums the likelihoods of a block's vectors for each value of each bit.
class bit_likelihoods
{
public:
    bit_likelihoods(int block_size, int bits, float least, float noise_var)
        : d_size(block_size),
          d_bits(bits),
          d_least(least),
          d_noise_var(noise_var),
          d_sums(2 * block_size * bits, 1e-30f)
    {
    }

    //! On the distances that count. The best stays in, even where rounding is over the noise.
    float bound() const { return d_least + std::max(max_llr * d_noise_var, 1e-4f * d_least); }

    template <class Label>
    void add(const Label* labels, float distance)
    {
        const float weight = std::exp(std::min((d_least - distance) / d_noise_var, max_llr));
        float* sum = d_sums.data();
        for (int m = 0; m < d_size; m++)
            for (int bit = d_bits - 1; bit >= 0; bit--, sum += 2)
                sum[labels[m] >> bit & 1] += weight;
    }

    void write(float* llrs) const;

private:
    const int d_size, d_bits;
    const float d_least, d_noise_var;
    std::vector<float> d_sums;
};

/*!
 * The tree search behind ML, and behind PIS unless it runs as printed, for one vector block at a
 * time.
 *
 * It goes depth first where the paper goes row by row. The vectors that survive are the
 * same, and the memory is that of one.
 */
class tree_search
{
public:
    //! `weight` times entry `column` of X.
    struct term {
        int weight;
        int column;
    };
    //! Its residual is `target` less its terms.
    struct row {
        int target;
        std::vector<term> terms;
    };

    //! Rows are taken in this order, and must use every column.
    tree_search(const std::vector<row>& rows, const constellation& constellation, int64_t max_work);

    //! Starts on a block. Choosing a point costs `ridge` times the power that it lacks.
    void load(const cfloat* targets, const cfloat* weights, float ridge);
    /*!
     * Holds the sphere to the rows of another search, whose total distances are these less a
     * constant. Its verdicts are then found on this tree. It must be loaded with the same block.
     */
    void test_rows_of(const tree_search* other) { d_tested = other; }
    //! The total distance of a vector, and that of its worst row.
    std::pair<float, float> distances(const uint8_t* labels) const;
    //! Replaces the vector in `labels` by the nearest of all.
    void nearest(uint8_t* labels);
    //! Puts the nearest vector within the sphere in `labels`, if it beats `bound`.
    void improve(float radius2, uint8_t* labels, float& bound);
    //! LLRs from all vectors that are nearly as close as the `least` distance.
    void llrs(float radius2, float least, float noise_var, float* llrs);
    bool gave_up() const { return d_work_left < 0; }
    //! The points that were tried for this block, at all levels.
    int64_t tried() const { return d_max_work - std::max<int64_t>(d_work_left, 0); }

private:
    //! Ranges in d_checks, and in d_terms with the level's own term last.
    struct level {
        int column, first_check, end_check;
    };
    struct check {
        int target, first_term, last_term;
    };

    template <class Label>
    std::pair<float, float> own_distances(const Label* labels) const;
    template <class Leaf>
    void search(float radius2, float bound, Leaf leaf);
    template <class Leaf>
    void descend_from_root(Leaf leaf);
    template <int Points, class Leaf>
    void descend(const level* at, float distance, Leaf& leaf);

    constellation d_constellation;
    int64_t d_max_work;
    int d_num_weights = 0;
    std::vector<level> d_levels;
    std::vector<check> d_checks;
    std::vector<term> d_terms; // with `weight` as an offset into d_products
    std::vector<cfloat> d_products;
    std::vector<float> d_penalty;
    std::vector<int> d_labels;
    const cfloat* d_targets = nullptr;
    const tree_search* d_tested = nullptr;
    int64_t d_work_left = 0;
    float d_radius2 = 0;
    float d_bound = 0;
};

//! A row of eq. (7). Weight 2k is that of residue k, and 2k + 1 the same above the diagonal.
tree_search::row sparse_row(int index, int block_size, const std::vector<int>& residues);
//! All of them.
std::vector<tree_search::row> sparse_rows(int block_size, const std::vector<int>& residues);

//! The rows of an upper triangle, last first. Weights are numbered row by row, as in a square.
std::vector<tree_search::row> triangular_rows(int block_size);

} // namespace gr::vofdm::kernel
