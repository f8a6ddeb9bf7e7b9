#include "search.h"
#include "common/numbers.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr float ball_slack = 1e-5f; // for rounding

} // namespace

void bit_likelihoods::write(float* llrs) const
{
    for (int k = 0; k < d_size * d_bits; k++)
        llrs[k] = std::clamp(std::log(d_sums[2 * k + 1] / d_sums[2 * k]), -max_llr, max_llr);
}

tree_search::tree_search(const std::vector<row>& rows, const constellation& constellation,
                         int64_t max_work)
    : d_constellation(constellation),
      d_max_work(max_work),
      d_penalty(constellation.points().size()),
      d_labels(rows.size())
{
    // Each column gets a level when it first appears. A row is checked at its deepest one.
    std::vector<int> depth(rows.size(), -1);
    for (const row& row : rows)
        for (const term& term : row.terms)
            if (depth[term.column] < 0) {
                depth[term.column] = d_levels.size();
                d_levels.push_back({term.column, 0, 0});
            }
    std::vector<std::vector<row>> due(d_levels.size());
    for (row row : rows) {
        std::sort(row.terms.begin(), row.terms.end(),
                  [&](term a, term b) { return depth[a.column] < depth[b.column]; });
        due[depth[row.terms.back().column]].push_back(row);
    }
    for (size_t i = 0; i < d_levels.size(); i++) {
        d_levels[i].first_check = d_checks.size();
        for (const row& row : due[i]) {
            const int first = d_terms.size();
            d_checks.push_back({row.target, first, first + int(row.terms.size()) - 1});
            for (const term& term : row.terms) {
                d_terms.push_back({term.weight << constellation.bits(), term.column});
                d_num_weights = std::max(d_num_weights, term.weight + 1);
            }
        }
        d_levels[i].end_check = d_checks.size();
    }
    d_products.resize(d_num_weights << constellation.bits());
}

void tree_search::load(const cfloat* targets, const cfloat* weights, float ridge)
{
    const auto& points = d_constellation.points();
    cfloat* product = d_products.data();
    for (int w = 0; w < d_num_weights; w++)
        for (const cfloat& point : points)
            *product++ = weights[w] * point;
    for (size_t label = 0; label < points.size(); label++) // label 0 is a corner
        d_penalty[label] = ridge * (power(points[0]) - power(points[label]));
    d_targets = targets;
    d_work_left = d_max_work;
}

std::pair<float, float> tree_search::distances(const uint8_t* labels) const
{
    const auto [total, worst] = own_distances(labels);
    return {total, d_tested ? d_tested->own_distances(labels).second : worst};
}

template <class Label>
std::pair<float, float> tree_search::own_distances(const Label* labels) const
{
    float total = 0, worst = 0;
    for (const check& row : d_checks) {
        cfloat residual = d_targets[row.target];
        for (int t = row.first_term; t <= row.last_term; t++)
            residual -= d_products[d_terms[t].weight + labels[d_terms[t].column]];
        total += power(residual) + d_penalty[labels[row.target]];
        worst = std::max(worst, power(residual));
    }
    return {total, worst};
}

void tree_search::nearest(uint8_t* labels)
{
    d_radius2 = INFINITY;
    d_bound = own_distances(labels).first;
    descend_from_root([&](float distance) {
        std::copy(d_labels.begin(), d_labels.end(), labels);
        d_bound = distance;
    });
}

void tree_search::improve(float radius2, uint8_t* labels, float& bound)
{
    search(radius2, bound, [&](float distance) {
        std::copy(d_labels.begin(), d_labels.end(), labels);
        bound = d_bound = distance;
    });
}

void tree_search::llrs(float radius2, float least, float noise_var, float* llrs)
{
    bit_likelihoods sums(d_labels.size(), d_constellation.bits(), least, noise_var);
    search(radius2, sums.bound(), [&](float distance) { sums.add(d_labels.data(), distance); });
    sums.write(llrs);
}

template <class Leaf>
void tree_search::search(float radius2, float bound, Leaf leaf)
{
    d_radius2 = d_tested ? INFINITY : radius2;
    d_bound = bound;
    if (d_tested && bound == INFINITY) {
        // M rows, each within r^2, lie within a ball of M r^2.
        const float own = own_distances(d_labels.data()).first;
        const float theirs = d_tested->own_distances(d_labels.data()).first;
        d_bound = d_labels.size() * radius2 + own - theirs + ball_slack * (1 + own);
    }
    descend_from_root([&](float distance) {
        if (!d_tested || d_tested->own_distances(d_labels.data()).second <= radius2)
            leaf(distance);
    });
}

template <class Leaf>
void tree_search::descend_from_root(Leaf leaf)
{
    switch (d_constellation.bits()) {
    case 1:
        return descend<2>(d_levels.data(), 0, leaf);
    case 2:
        return descend<4>(d_levels.data(), 0, leaf);
    case 4:
        return descend<16>(d_levels.data(), 0, leaf);
    case 6:
        return descend<64>(d_levels.data(), 0, leaf);
    default:
        return descend<256>(d_levels.data(), 0, leaf);
    }
}

template <int Points, class Leaf>
void tree_search::descend(const level* at, float distance, Leaf& leaf)
{
    if (at == d_levels.data() + d_levels.size())
        return leaf(distance);
    if ((d_work_left -= Points) < 0)
        return;
    float total[Points];
    for (int label = 0; label < Points; label++)
        total[label] = distance + d_penalty[label];
    for (const check *row = d_checks.data() + at->first_check,
                     *end = d_checks.data() + at->end_check;
         row != end; row++) {
        float real = d_targets[row->target].real(), imag = d_targets[row->target].imag();
        for (int t = row->first_term; t < row->last_term; t++) {
            const cfloat& product = d_products[d_terms[t].weight + d_labels[d_terms[t].column]];
            real -= product.real();
            imag -= product.imag();
        }
        const cfloat* own = &d_products[d_terms[row->last_term].weight];
        for (int label = 0; label < Points; label++) {
            const float miss = power(cfloat(real - own[label].real(), imag - own[label].imag()));
            total[label] += miss > d_radius2 ? INFINITY : miss;
        }
    }
    // The nearest child goes first, so that it can tighten the bound for the others.
    for (int visited = 0; visited < Points; visited++) {
        const int nearest = std::min_element(total, total + Points) - total;
        if (!(total[nearest] < d_bound))
            return;
        d_labels[at->column] = nearest;
        descend<Points>(at + 1, total[nearest], leaf);
        total[nearest] = INFINITY;
    }
}

tree_search::row sparse_row(int index, int block_size, const std::vector<int>& residues)
{
    tree_search::row row{index, {}};
    for (size_t k = 0; k < residues.size(); k++) {
        const int column = wrap(index - residues[k], block_size);
        row.terms.push_back({int(2 * k + (column > index)), column});
    }
    return row;
}

// Rows that bring in the fewest entries come first, which keeps the tree narrow.
std::vector<tree_search::row> sparse_rows(int block_size, const std::vector<int>& residues)
{
    std::vector<int> fresh(block_size, residues.size());
    std::vector<bool> used(block_size);
    std::vector<tree_search::row> rows(block_size);
    for (auto& row : rows) {
        row = sparse_row(std::min_element(fresh.begin(), fresh.end()) - fresh.begin(), block_size,
                         residues);
        for (const auto& [weight, column] : row.terms) {
            if (!used[column])
                for (const int residue : residues)
                    fresh[(column + residue) % block_size]--;
            used[column] = true;
        }
        fresh[row.target] = 3 * block_size;
    }
    return rows;
}

std::vector<tree_search::row> triangular_rows(int block_size)
{
    std::vector<tree_search::row> rows;
    for (int r = block_size - 1; r >= 0; r--) {
        rows.push_back({r, {}});
        for (int column = r; column < block_size; column++)
            rows.back().terms.push_back({r * block_size + column, column});
    }
    return rows;
}

} // namespace gr::vofdm::kernel
