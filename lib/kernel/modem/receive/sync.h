#pragma once

#include "modem/format/frame.h"

#include <array>
#include <deque>

// Finds bursts: by the preamble's repetition first, then by its known content.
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
     * that lies one period past the end of a preamble, adds the position of its end to `alarms`.
     */
    void advance(const cfloat* samples, int slice_size, int count, int64_t position,
                 std::deque<int64_t>& alarms);

    struct slice_sums {
        cfloat sum;
        cfloat match; // with the slice a period before
        float energy;
    };

private:
    bool is_peak() const;

    static constexpr int ring = 64;
    double d_threshold;
    uint64_t d_index = 0;
    cdouble d_window = 0;
    std::array<cdouble, ring> d_sums{}, d_matches{};
    std::array<double, ring> d_scales{}, d_scores{};
    std::vector<slice_sums> d_batch;
};

struct acquisition {
    //! Where the burst would start along a path in the middle of the delay profile.
    int centre;
    double cfo;
};

//! Confirms preambles, and measures their timing and carrier offset.
class synchroniser
{
public:
    explicit synchroniser(frame& frame);

    //! For a preamble thought to start half a period before the four in `samples`.
    std::optional<acquisition> acquire(const cfloat* samples);
    //! From H on the preamble's bins.
    std::vector<cfloat> impulse_response(const std::vector<cfloat>& response);

private:
    double fine_offset(const cfloat* samples, cfloat& mean) const;
    void fold(const cfloat* samples, cfloat mean, double cfo);
    int best_shift();
    std::optional<int> profile_centre(const std::vector<float>& profile) const;

    frame& d_frame;
    const int d_period;
    const int d_reach;
    fft d_fft;
    std::vector<float> d_taper;
    std::vector<cfloat> d_known_products, d_folded, d_scratch;
    std::vector<cfloat> d_spectrum; // by rising frequency
};

//! Whether a window's samples lie on several of the preamble's bins, and little between.
bool is_preamble(frame& frame, const cfloat* samples, double cfo);

/*!
 * In four periods, lets the others outvote any sample that does not repeat, and returns their
 * offset. That mends impulses, and the first samples of a burst while an AGC settles.
 */
double repair(std::vector<cfloat>& samples, double cfo);

} // namespace gr::vofdm::kernel
