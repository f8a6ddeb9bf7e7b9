#include "bit_order.h"
#include "common/point_bits.h"
#include "common/vectorised.h"

#include <cstring>

namespace gr::vofdm::kernel {
namespace {

//! For points of `Width` bits.
template <int Width>
struct mover {
    //! Which bit of a point is the next safest: those of I and Q take turns.
    static constexpr int bit_of(int rank) { return rank % 2 * (Width / 2) + rank / 2; }

    static void gather(const uint8_t* in, const std::vector<int>& points, uint8_t* __restrict out)
    {
#pragma GCC unroll 8
        for (const int point : points) {
            std::memcpy(out, in + point * Width, Width);
            out += Width;
        }
    }

    static void scatter(const uint8_t* in, const std::vector<int>& points, uint8_t* __restrict out)
    {
#pragma GCC unroll 8
        for (const int point : points) {
            std::memcpy(out + point * Width, in, Width);
            in += Width;
        }
    }

    static void to_ranks(const uint8_t* points, int count, uint8_t* ranks)
    {
        vectorised([=] {
#pragma omp simd
            for (int k = 0; k < count; k++)
#pragma GCC unroll 8
                for (int rank = 0; rank < Width; rank++)
                    ranks[rank * count + k] = points[k * Width + bit_of(rank)];
        });
    }

    static void to_points(const uint8_t* ranks, int count, uint8_t* points)
    {
        vectorised([=] {
#pragma omp simd
            for (int k = 0; k < count; k++)
#pragma GCC unroll 8
                for (int rank = 0; rank < Width; rank++)
                    points[k * Width + bit_of(rank)] = ranks[rank * count + k];
        });
    }
};

} // namespace

bit_order::bit_order(std::vector<int> points, int width, int num_blocks)
    : d_points(std::move(points)), d_width(width), d_num_blocks(num_blocks), d_in_order(size())
{
}

void bit_order::to_code(const void* slots, void* coded) const
{
    with_bits<mover>(d_width, [&](auto move) {
        move.gather(static_cast<const uint8_t*>(slots), d_points, d_in_order.data());
        for (int block = 0; block < d_num_blocks; block++) {
            const int first = first_of(block) * d_width;
            move.to_ranks(&d_in_order[first], points_in(block),
                          static_cast<uint8_t*>(coded) + first);
        }
    });
}

void bit_order::to_slots(const void* coded, void* slots) const
{
    with_bits<mover>(d_width, [&](auto move) {
        for (int block = 0; block < d_num_blocks; block++) {
            const int first = first_of(block) * d_width;
            move.to_points(static_cast<const uint8_t*>(coded) + first, points_in(block),
                           &d_in_order[first]);
        }
        move.scatter(d_in_order.data(), d_points, static_cast<uint8_t*>(slots));
    });
}

} // namespace gr::vofdm::kernel
