#pragma once

#include "common/cholesky.h"
#include <gnuradio/vofdm/kernel/config.h>

namespace gr::vofdm::kernel {

//! Least squares on the delays and gains of paths, from H on any bins.
class path_fit : public paths
{
public:
    static constexpr int oversampling = 4;
    static constexpr int reach = 64;

    //! On all bins, given in FFT order. `weights` is each one's inverse noise power.
    path_fit(const std::vector<cfloat>& response, const std::vector<float>& weights);
    //! On some of `size` bins, numbered from -size / 2 and rising.
    path_fit(int size, std::vector<int> bins, std::vector<cdouble> response,
             std::vector<double> weights);

    //! The weighted energy that the paths leave.
    double left() const { return d_left; }
    int num_bins() const { return d_count; }
    //! The weighted noise power in a bin, if the paths are all there are.
    double noise() const { return d_left / (d_count - 1.5 * delays.size()); }
    //! Solves for the gains.
    void set_delays(std::vector<double> chosen);
    //! The most that one more path would take from `left`, and its delay: within `reach` of
    //! `centre`, and from `first` to `last`.
    std::pair<double, double> best_near(int centre, int first, int last);
    //! What it would take, over `total`, at every 1 / `oversampling` of a sample. It needs all
    //! bins.
    const std::vector<float>& periodogram(double total);
    //! The Gauss-Newton move of the delays, and what it should take from `left`.
    std::pair<std::vector<cdouble>, double> next_step();
    //! Then refines all, until a step would remove less than `least` or 0.1 of a bin's noise.
    void add_path(double delay, double least);
    paths by_delay() const;

private:
    //! Sums of weight * conj(a) * b, times 1, the angular frequency, and its square.
    struct moments {
        cdouble zeroth, first, second;
    };

    void start();
    void fill_atom(double delay, cdouble* values);
    cdouble* atom(int path) { return &d_atoms[size_t(path) * d_count]; }
    moments sums(const cdouble* a, const cdouble* b);

    int d_size, d_count;
    std::vector<int> d_bins; // empty for all
    double d_total_weight;
    double d_left;
    moments d_own; // of any path with itself
    std::vector<cdouble> d_response, d_weighted, d_residual, d_atoms, d_trial, d_coarse, d_fine;
    std::vector<double> d_weights, d_by_omega, d_by_omega2; // times those frequencies
    std::vector<cfloat> d_padded, d_profile;
    std::vector<float> d_levels;
    std::vector<moments> d_pairs;
    cholesky d_gram{0};
};

} // namespace gr::vofdm::kernel
