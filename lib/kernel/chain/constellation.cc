#include "common/packs.h"
#include "common/point_bits.h"
#include <gnuradio/vofdm/kernel/constellation.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

// An axis has 2^Bits levels. They rise with their rank, and are labelled by its Gray code.
constexpr int gray(int rank) { return rank ^ (rank >> 1); }

template <int Bits>
struct axis {
    static constexpr int size = 1 << Bits;
    float step;

    VOFDM_INLINE float level(int rank) const { return (2 * rank - (size - 1)) * step; }

    //! The log-likelihood, less the term that all levels share.
    VOFDM_INLINE float score(int rank, float value, float precision) const
    {
        return level(rank) * (2 * value - level(rank)) * precision;
    }

    VOFDM_INLINE int nearest(float value) const
    {
        int rank = 0;
#pragma GCC unroll 16
        for (int below = 0; below < size - 1; below++)
            rank += value > (2 * below + 2 - size) * step;
        return gray(rank);
    }

    /*!
     * The log of the ratio of the summed likelihoods of the levels with a 1 and a 0 at `bit`.
     * `weights` are likelihoods over the best one. Where they underflow, the nearest level stands
     * for all.
     */
    VOFDM_INLINE static float evidence(int bit, const float* scores, const float* weights)
    {
        float tops[] = {-3e38f, -3e38f}, sums[] = {0, 0};
#pragma GCC unroll 16
        for (int rank = 0; rank < size; rank++) {
            const int state = gray(rank) >> bit & 1;
            tops[state] = tops[state] > scores[rank] ? tops[state] : scores[rank];
            sums[state] += weights[rank];
        }
        const float summed = fast_log(sums[1] / sums[0]), nearest = tops[1] - tops[0];
        return std::fabs(nearest) < 60 ? summed : nearest;
    }

    VOFDM_INLINE void llrs(float value, float precision, float* out) const
    {
        if constexpr (Bits == 1) {
            out[0] = score(1, value, precision) - score(0, value, precision);
        } else {
            float scores[size], weights[size], top = -3e38f;
#pragma GCC unroll 16
            for (int rank = 0; rank < size; rank++) {
                scores[rank] = score(rank, value, precision);
                top = top > scores[rank] ? top : scores[rank];
            }
#pragma GCC unroll 16
            for (int rank = 0; rank < size; rank++)
                weights[rank] = fast_exp(scores[rank] -= top);
#pragma GCC unroll 4
            for (int bit = 0; bit < Bits; bit++)
                out[Bits - 1 - bit] = evidence(bit, scores, weights);
        }
    }

    //! Returns the mean, and adds the variance to `spread`. `priors` are LLRs of the bits.
    VOFDM_INLINE float posterior(float value, float precision, const float* priors,
                                 float& spread) const
    {
        float scores[size], top = -3e38f, sum = 0, first = 0, second = 0;
#pragma GCC unroll 16
        for (int rank = 0; rank < size; rank++) {
            scores[rank] = score(rank, value, precision);
#pragma GCC unroll 4
            for (int bit = 0; bit < Bits; bit++)
                if (gray(rank) >> bit & 1)
                    scores[rank] += priors[Bits - 1 - bit];
            top = top > scores[rank] ? top : scores[rank];
        }
#pragma GCC unroll 16
        for (int rank = 0; rank < size; rank++) {
            const float weight = fast_exp(scores[rank] - top);
            sum += weight;
            first += weight * level(rank);
            second += weight * level(rank) * level(rank);
        }
        const float mean = first / sum;
        spread += std::fabs(second / sum - mean * mean);
        return mean;
    }
};

//! The loops over a constellation of `Bits` bits a point.
template <int Bits>
struct grid {
    static constexpr int axis_bits = (Bits + 1) / 2, batch = 256;

    static void join(const uint8_t* bits, int count, uint8_t* __restrict labels)
    {
        vectorised([=] {
            for (int k = 0; k < count; k++) {
                uint8_t label = 0;
                for (int bit = 0; bit < Bits; bit++)
                    label = label << 1 | bits[k * Bits + bit];
                labels[k] = label;
            }
        });
    }

    static void nearest(float step, const cfloat* values, int count, uint8_t* __restrict labels)
    {
        vectorised([=] {
            const axis<axis_bits> line{step};
            for (int k = 0; k < count; k++) {
                const int real = line.nearest(values[k].real());
                labels[k] = Bits == 1 ? real : real << axis_bits | line.nearest(values[k].imag());
            }
        });
    }

    //! Calls `run(first, count, values, precisions)` on pieces of I and Q in turn, as real values.
    //! One axis at a time has short enough strides to be vectorised.
    template <class Run>
    static void by_axes(const cfloat* values, const float* precision, int count, Run run)
    {
        float twice[2 * batch];
        for (int first = 0; first < count; first += batch) {
            const int size = std::min(batch, count - first);
            vectorised([=, out = &twice[0]] {
                for (int k = 0; k < size; k++)
                    out[2 * k] = out[2 * k + 1] = precision[first + k];
            });
            run(first, size, reinterpret_cast<const float*>(values + first), &twice[0]);
        }
    }

    static void llrs(float step, const cfloat* values, const float* precision, int count,
                     float* __restrict out)
    {
        const axis<axis_bits> line{step};
        if constexpr (Bits > 2)
            by_axes(values, precision, count, [=](int first, int size, auto parts, auto twice) {
                vectorised([=] {
                    for (int k = 0; k < 2 * size; k++)
                        line.llrs(parts[k], twice[k], out + first * Bits + k * axis_bits);
                });
            });
        else if constexpr (Bits == 2) // each is its part of the point, scaled
            for_packs(count, [=, pairs = reinterpret_cast<cfloat*>(out)](auto at) {
                at.put(pairs, at(values) * (at(precision) * (4 * step)));
            });
        else
            vectorised([=] {
                for (int k = 0; k < count; k++)
                    line.llrs(values[k].real(), precision[k], out + k);
            });
    }

    //! With a `Stride` of 0, all points have the same priors.
    template <int Stride>
    static void posterior(float step, const cfloat* values, const float* precision,
                          const float* priors, int count, cfloat* __restrict mean,
                          float* __restrict spread)
    {
        const axis<axis_bits> line{step};
        if constexpr (Bits > 4)
            by_axes(values, precision, count, [=](int first, int size, auto parts, auto twice) {
                vectorised([=] {
                    float spreads[2 * batch] = {}, means[2 * batch];
                    const float* own = priors + Stride * first * Bits;
                    for (int k = 0; k < 2 * size; k++)
                        means[k] = line.posterior(parts[k], twice[k], own + Stride * k * axis_bits,
                                                  spreads[k]);
                    for (int k = 0; k < size; k++) {
                        mean[first + k] = {means[2 * k], means[2 * k + 1]};
                        spread[first + k] += spreads[2 * k] + spreads[2 * k + 1];
                    }
                });
            });
        else
            vectorised([=] {
                for (int k = 0; k < count; k++) {
                    const float* own = priors + k * Stride * Bits;
                    mean[k].real(line.posterior(values[k].real(), precision[k], own, spread[k]));
                    mean[k].imag(Bits == 1 ? 0
                                           : line.posterior(values[k].imag(), precision[k],
                                                            own + axis_bits, spread[k]));
                }
            });
    }
};

} // namespace

constellation::constellation(const std::string& modulation)
    : d_bits(bits_per_point(modulation)), d_points(1 << d_bits)
{
    if (d_bits == 1) {
        d_step = 1;
        d_points = {-1, 1};
        return;
    }
    const int size = 1 << d_bits / 2;
    d_step = std::sqrt(1.5 / (size * size - 1));
    for (int i = 0; i < size; i++)
        for (int q = 0; q < size; q++)
            d_points[gray(i) * size + gray(q)] =
                d_step * cfloat(2 * i + 1 - size, 2 * q + 1 - size);
}

void constellation::labels(const uint8_t* bits, int count, uint8_t* labels) const
{
    with_bits<grid>(d_bits, [&](auto grid) { grid.join(bits, count, labels); });
}

void constellation::nearest(const cfloat* values, int count, uint8_t* labels) const
{
    with_bits<grid>(d_bits, [&](auto grid) { grid.nearest(d_step, values, count, labels); });
}

void constellation::llrs(const cfloat* values, const float* precision, int count, float* llrs) const
{
    with_bits<grid>(d_bits, [&](auto grid) { grid.llrs(d_step, values, precision, count, llrs); });
}

void constellation::posterior(const cfloat* values, const float* precision, int count, cfloat* mean,
                              float* spread) const
{
    const float none[8] = {};
    with_bits<grid>(d_bits, [&](auto grid) {
        grid.template posterior<0>(d_step, values, precision, none, count, mean, spread);
    });
}

void constellation::posterior(const cfloat* values, const float* precision, const float* priors,
                              int count, cfloat* mean, float* spread) const
{
    with_bits<grid>(d_bits, [&](auto grid) {
        grid.template posterior<1>(d_step, values, precision, priors, count, mean, spread);
    });
}

void map_bytes(const uint8_t* data, int num_bytes, const constellation& constellation,
               cfloat* points, int num_points)
{
    const int bits = constellation.bits();
    const cfloat* table = constellation.points().data();
    unsigned pending = 0;
    for (int k = 0, next = 0, held = 0; k < num_points; k++) {
        if (held < bits) {
            pending = pending << 8 | (next < num_bytes ? data[next++] : 0);
            held += 8;
        }
        held -= bits;
        points[k] = table[pending >> held & ((1 << bits) - 1)];
    }
}

void demap_points(const cfloat* points, int num_points, const constellation& constellation,
                  uint8_t* data)
{
    constexpr int batch = 1024;
    const int bits = constellation.bits();
    uint8_t labels[batch];
    unsigned pending = 0;
    for (int first = 0, held = 0; first < num_points; first += batch) {
        const int count = std::min(batch, num_points - first);
        constellation.nearest(points + first, count, labels);
        for (int k = 0; k < count; k++) {
            pending = pending << bits | labels[k];
            if ((held += bits) >= 8)
                *data++ = pending >> (held -= 8);
        }
    }
}

} // namespace gr::vofdm::kernel
