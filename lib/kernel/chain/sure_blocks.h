#pragma once

#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/kernel/transform.h>

namespace gr::vofdm::kernel {

/*!
 * Proves for most blocks that a guess is the nearest vector, which saves their search.
 *
 * Two vectors differ by at least d in some entry, and so after the channel by at least
 * d / sqrt(mean 1 / |H|^2), over the block's bins. A guess within half of that has no rival.
 */
class sure_blocks
{
public:
    sure_blocks(rotation& rotation, const constellation& constellation);

    void set_channel(const cfloat* response);
    //! `labels` has entry m of block l at m * L + l.
    void check(const cfloat* spectrum, const cfloat* response, const uint8_t* labels);
    bool is_nearest(int block) const { return d_distance[block] < d_safe[block]; }
    //! Whether the guess, and so any nearer vector, surely has all of its rows within the sphere.
    bool is_within(int block, float radius2) const { return d_distance[block] < radius2; }

private:
    rotation& d_rotation;
    const constellation& d_constellation;
    float d_half_step2;                    // (d / 2)^2
    std::vector<float> d_safe, d_distance; // squared, for each block
    std::vector<cfloat> d_points, d_misses;
};

} // namespace gr::vofdm::kernel
