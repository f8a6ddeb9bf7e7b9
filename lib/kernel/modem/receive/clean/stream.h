#pragma once

#include "excision.h"

#include <deque>

namespace gr::vofdm::kernel {

//! Holds the recent samples, with narrowband interference subtracted by overlap-add.
class stream
{
public:
    stream(int fft_size, int history);

    //! Forgets the samples, which go on from `position`.
    void restart(int64_t position);
    //! Takes some of the samples, and returns how many. Handle all that is due before the next.
    size_t feed(const cfloat* samples, size_t count);

    //! Takes nothing more out of the samples up to `position`.
    void spare(int64_t position) { d_spared_until = position + frame_size(); }
    //! For samples that are clean already.
    void spare_all()
    {
        d_spared_until = INT64_MAX;
        d_hops_to_excise = 0;
    }

    int frame_size() const { return 2 * d_hop; }
    int64_t received() const { return d_received; }
    //! Samples up to here can be read. While there is interference, that lags by up to a frame.
    int64_t end() const { return d_end; }
    const cfloat* at(int64_t position) const { return &d_clean[position - d_start]; }
    //! What was taken out of the samples from there; null if nothing was.
    const cfloat* removed(int64_t position) const
    {
        return position < d_removed_until ? &d_removed[position - d_start] : nullptr;
    }
    /*!
     * Zeroes the weight of each frequency that was taken out of `count` samples from `first`.
     * Returns how many those are.
     */
    int notch(int64_t first, int count, double lowest, double spacing,
              std::vector<float>& weights) const;

    //! If it is set, only neighbours in that band are taken out.
    std::optional<guard_band> guard;

private:
    void make_room();
    void end_hop();
    bool is_check_due();
    const cfloat* latest_frame();
    void excise(const cfloat* frame);

    const int d_hop;
    const int d_kept;
    excision d_excision;
    std::vector<cfloat> d_clean, d_removed, d_raw;
    std::deque<std::pair<int64_t, std::vector<uint8_t>>> d_masks; // each after its frame's middle
    int64_t d_start, d_end, d_received, d_hop_start, d_spared_until; // positions in the stream
    int64_t d_removed_until = INT64_MIN;
    unsigned d_hop_count;
    int d_hops_to_check, d_hops_to_excise;
    double d_hop_energy;
};

} // namespace gr::vofdm::kernel
