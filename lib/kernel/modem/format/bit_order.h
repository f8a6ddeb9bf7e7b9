#pragma once

#include <cstdint>
#include <vector>

namespace gr::vofdm::kernel {

/*!
 * The layout's `positions`, from the coded bits to their places in the slots, with a byte for a
 * bit.
 *
 * The points are taken in a given order, and shared among the code blocks. A block fills the
 * safest bit of all its points, then the next. Moving whole points, and transposing them in a
 * second pass, takes far fewer scattered reads than moving bits.
 */
class bit_order
{
public:
    bit_order() = default;
    bit_order(std::vector<int> points, int width, int num_blocks);

    int size() const { return d_points.size() * d_width; }
    int points_in(int block) const { return first_of(block + 1) - first_of(block); }

    //! Each takes and gives `size()` bytes.
    void to_code(const void* slots, void* coded) const;
    void to_slots(const void* coded, void* slots) const;

private:
    int first_of(int64_t block) const { return block * d_points.size() / d_num_blocks; }

    std::vector<int> d_points;
    int d_width = 1, d_num_blocks = 1;
    mutable std::vector<uint8_t> d_in_order; // the points, as they are taken
};

} // namespace gr::vofdm::kernel
