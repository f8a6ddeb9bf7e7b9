#include "paper_search.h"
#include "common/numbers.h"

#include <algorithm>
#include <numeric>

namespace gr::vofdm::kernel {

paper_search::paper_search(int block_size, const std::vector<int>& residues,
                           const constellation& constellation)
    : d_constellation(constellation), d_rows(block_size)
{
    std::vector<bool> used(block_size);
    for (int index = 0; index < block_size; index++) {
        auto terms = sparse_row(index, block_size, residues).terms;
        const auto fresh = std::stable_partition(terms.begin(), terms.end(),
                                                 [&](auto term) { return used[term.column]; });
        d_rows[index] = {terms, int(fresh - terms.begin())};
        for (const auto& term : terms)
            used[term.column] = true;
    }
}

void paper_search::load(const cfloat* targets, const cfloat* weights)
{
    d_targets = targets;
    d_weights = weights;
    d_work = 0;
}

float paper_search::nearest_within(float radius2, uint8_t* labels)
{
    const size_t size = d_rows.size();
    d_survivors.labels.assign(size, 0); // one empty assignment
    d_survivors.distances.assign(1, 0);
    for (size_t index = 0; index < size && !gave_up(); index++) {
        find_candidates(index, radius2);
        intersect(d_rows[index]);
    }
    const auto& distances = d_survivors.distances;
    if (gave_up() || distances.empty())
        return INFINITY;
    const size_t best = std::min_element(distances.begin(), distances.end()) - distances.begin();
    std::copy_n(&d_survivors.labels[best * size], size, labels);
    return distances[best];
}

void paper_search::llrs(float least, float noise_var, float* llrs) const
{
    const size_t size = d_rows.size();
    bit_likelihoods sums(size, d_constellation.bits(), least, noise_var);
    for (size_t k = 0; k < d_survivors.distances.size(); k++)
        if (d_survivors.distances[k] < sums.bound())
            sums.add(&d_survivors.labels[k * size], d_survivors.distances[k]);
    sums.write(llrs);
}

// Each term multiplies the trials by the points. They are filled from the end, and so in place.
void paper_search::find_candidates(int index, float radius2)
{
    const row& row = d_rows[index];
    const auto& points = d_constellation.points();
    const int bits = d_constellation.bits(), kappa = row.terms.size(), size = points.size();
    d_residuals.resize(size_t(1) << bits * kappa);
    d_residuals[0] = d_targets[index];
    int count = 1;
    for (const auto& term : row.terms) {
        for (int trial = count - 1; trial >= 0; trial--) {
            const cfloat before = d_residuals[trial];
            for (int label = 0; label < size; label++)
                d_residuals[trial * size + label] = before - d_weights[term.weight] * points[label];
        }
        count *= size;
    }
    d_work += count;

    d_candidates.clear();
    d_groups.assign((size_t(1) << bits * row.shared) + 1, 0);
    for (int trial = 0; trial < count; trial++)
        if (power(d_residuals[trial]) <= radius2) {
            d_candidates.push_back(trial);
            d_groups[(trial >> bits * (kappa - row.shared)) + 1]++;
        }
    std::partial_sum(d_groups.begin(), d_groups.end(), d_groups.begin());
}

void paper_search::intersect(const row& row)
{
    const int size = d_rows.size(), bits = d_constellation.bits(), kappa = row.terms.size();
    d_next.labels.clear();
    d_next.distances.clear();
    for (size_t k = 0; k < d_survivors.distances.size() && !gave_up(); k++) {
        const uint8_t* known = &d_survivors.labels[k * size];
        int group = 0;
        for (int t = 0; t < row.shared; t++)
            group = group << bits | known[row.terms[t].column];
        for (int c = d_groups[group]; c < d_groups[group + 1]; c++, d_work++) {
            const int trial = d_candidates[c];
            const auto joined = d_next.labels.insert(d_next.labels.end(), known, known + size);
            for (int t = row.shared; t < kappa; t++)
                joined[row.terms[t].column] = trial >> bits * (kappa - 1 - t) & ((1 << bits) - 1);
            d_next.distances.push_back(d_survivors.distances[k] + power(d_residuals[trial]));
        }
    }
    std::swap(d_survivors, d_next);
}

} // namespace gr::vofdm::kernel
