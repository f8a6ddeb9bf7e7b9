#pragma once

#include "common/numbers.h"
#include <gnuradio/vofdm/kernel/fft.h>
#include <gnuradio/vofdm/kernel/random.h>
#include <gnuradio/vofdm/kernel/sifft.h>

#include <cmath>
#include <map>

// HashToBins of Algorithms 1 and 2: permute, window, fold, and a small IFFT.
namespace gr::vofdm::kernel {

//! Moves the tap at delay d to (stride * d - shift) mod n.
struct permutation {
    int64_t stride;
    int64_t shift;
};

//! A sinc under a Gaussian: flat over one of B bins, and gone soon after.
class flat_window
{
public:
    //! Algorithm 1's is exact: it leaks nothing past the next bin. Algorithm 2's is cut short.
    //! A box has equal weights, for every (n / B)th sample.
    enum shape { exact, cut_short, box };

    //! Each is made once.
    static const flat_window& of(int bins, shape kind);
    flat_window(int bins, shape kind);

    //! The response to a tap that lies `offset` bins from a bin's centre.
    double gain(double offset) const;
    //! The same is edge(offset + 1/2) - edge(offset - 1/2), and neighbours share an edge.
    double edge(double offset) const { return std::erf(d_steep * offset) * d_norm; }

    const int bins;
    const bool is_exact;
    const int first; // the index of weights[0]
    std::vector<float> weights;
    const fft inverse;

private:
    double d_steep, d_norm;
};

//! exp(-j 2 pi k / n), as the product of an entry of each of two short tables.
class roots_of_unity
{
public:
    //! The latest is kept for the thread's next call.
    static std::shared_ptr<const roots_of_unity> of(int64_t size);
    explicit roots_of_unity(int64_t size);

    //! For any k from 0 up.
    cdouble operator()(int64_t k) const
    {
        k = d_size & (d_size - 1) ? k % d_size : k & (d_size - 1);
        return d_coarse[k >> d_shift] * d_fine[k & (d_fine.size() - 1)];
    }

private:
    int64_t d_size;
    int d_shift;
    std::vector<cdouble> d_fine, d_coarse;
};

//! Samples of H that lie a stride apart.
struct sample_run {
    int64_t stride;
    int64_t start;
    int count;
};

//! Reads a few samples of H, and keeps them, with the taps and paths found so far.
class hasher
{
public:
    hasher(const response_view& response, uint64_t seed);

    int64_t samples_read() const { return d_samples_read; }
    double mean_power() const { return d_energy / d_samples_read; }

    //! The samples read, each once and thinned if enough are left, by bin from -n / 2 up.
    std::vector<std::pair<int, cdouble>> some_samples(int enough) const;

    permutation draw_permutation();
    const cfloat* read(sample_run run);
    //! The factor that `offset` puts on the tap at `delay`. Neither is negative.
    cdouble phase_factor(int64_t offset, int64_t delay) const { return (*d_roots)(offset * delay); }
    //! Fits the gains to every sample read, and returns the power left in a sample.
    double refit();

    const int64_t size;
    kernel::random random;
    std::map<int64_t, cdouble> taps;
    paths known_paths; //!< at any delay

private:
    //! Runs in a row with one stride and one length.
    struct series {
        int64_t stride;
        int count;
        std::vector<int64_t> starts;
        std::vector<std::unique_ptr<float[]>> samples;

        const cfloat* run(size_t index) const
        {
            return reinterpret_cast<const cfloat*>(samples[index].get());
        }
    };
    //! What a refit has summed for one tap, so that the next adds only the later series.
    struct tap_sums {
        int64_t delay;
        cdouble matched = 0;
        size_t done = 0;
        std::vector<cdouble> overlaps = {}; // with the taps before it
        // For each series: the tap's turn over a step and over a run, and its phase at each start.
        std::vector<cdouble> phases = {};
    };

    void follow_taps();
    void add_matches(tap_sums& sums) const;
    void add_overlaps();

    response_view d_response;
    const std::shared_ptr<const roots_of_unity> d_roots;
    std::vector<series> d_series;
    bool d_is_open = false; // whether the last series may still grow
    int64_t d_samples_read = 0;
    std::vector<tap_sums> d_sums; // the oldest first
    double d_energy = 0;
};

//! Hashings with one window and one permutation, less the taps and paths known when it was made.
class hashing
{
public:
    hashing(hasher& source, const flat_window& window, permutation order);

    std::vector<cfloat> bins_at(int64_t offset);
    //! Where a delay lands, in bins.
    double position(int64_t delay) const;

private:
    //! Under an exact window, a tap has three bins from `first`. Otherwise it has a tone.
    struct known_tap {
        int64_t delay;
        cdouble gain;
        int first;
        float shares[3];
        cdouble leap; // over one tone
    };

    void subtract_path(const sample_run& run, double delay, cdouble gain);

    hasher& d_source;
    const flat_window& d_window;
    const permutation d_order;
    std::vector<known_tap> d_taps;
    std::vector<cfloat> d_weights, d_tones, d_left, d_folded;
};

} // namespace gr::vofdm::kernel
