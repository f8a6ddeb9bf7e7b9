#include "short_blocks.h"
#include "common/packs.h"

namespace gr::vofdm::kernel {
namespace {

constexpr int size = short_blocks::size, max_lanes = 16;

//! Points count as +-1 +-j here, so G holds their true size.
template <int Lanes>
struct tree_walk {
    using reals = lanes<float, Lanes>;
    using wholes = lanes<int32_t, Lanes>;
    struct entry {
        reals real, imag;
    };

    entry gram[size];
    reals best_score;
    wholes best_path;

    VOFDM_INLINE static entry load(const float* rows, int m, int stride)
    {
        entry value;
        std::memcpy(&value.real, rows + 2 * m * stride, sizeof(reals));
        std::memcpy(&value.imag, rows + (2 * m + 1) * stride, sizeof(reals));
        return value;
    }

    VOFDM_INLINE static reals magnitude(const reals& values)
    {
        return reals(wholes(values) & INT32_MAX);
    }

    //! z - g (i + jq)
    template <class Sign>
    VOFDM_INLINE static entry without(const entry& z, const entry& g, const Sign& i, const Sign& q)
    {
        return {z.real - (i * g.real - q * g.imag), z.imag - (i * g.imag + q * g.real)};
    }

    //! `z` has the `Left` entries that are still open, less what the chosen ones put in them.
    template <int Left>
    VOFDM_INLINE void descend(const entry* z, const reals& score, int path)
    {
        if constexpr (Left == 1) { // the best last point has the signs of z
            const reals total = score + (magnitude(z->real) + magnitude(z->imag));
            best_path = total > best_score ? wholes{} + path : best_path;
            best_score = total > best_score ? total : best_score;
        } else {
#pragma GCC unroll 4
            for (int label = 0; label < 4; label++) {
                const float i = label & 2 ? 1 : -1, q = label & 1 ? 1 : -1;
                entry rest[Left - 1];
                for (int m = 1; m < Left; m++)
                    rest[m - 1] = without(z[m], gram[m], i, q);
                descend<Left - 1>(rest, score + (i * z->real + q * z->imag), 4 * path + label);
            }
        }
    }

    //! The best path with its last point, from that entry of z.
    VOFDM_INLINE wholes completed(entry last) const
    {
        const reals one = reals{} + 1;
        for (int back = 1; back < size; back++) {
            const wholes label = best_path >> 2 * (back - 1);
            last = without<reals>(last, gram[back], (label & 2) != 0 ? one : -one,
                                  (label & 1) != 0 ? one : -one);
        }
        return 4 * best_path + ((last.real > 0) & 2) + ((last.imag > 0) & 1);
    }
};

void walk_trees(const float* gram, const float* matched, int stride, int32_t* paths)
{
    vectorised([=](auto width) {
        constexpr int count = width / sizeof(float);
        for (int first = 0; first < stride; first += count) {
            tree_walk<count> walk{};
            typename tree_walk<count>::entry z[size];
            for (int m = 0; m < size; m++) {
                walk.gram[m] = walk.load(gram + first, m, stride);
                z[m] = walk.load(matched + first, m, stride);
            }
            walk.best_score -= INFINITY;
            walk.template descend<size>(z, lanes<float, count>{}, 0);
            const auto found = walk.completed(z[size - 1]);
            std::memcpy(paths + first, &found, width);
        }
    });
}

} // namespace

short_blocks::short_blocks(rotation& rotation)
    : d_rotation(rotation),
      d_stride((rotation.num_blocks() + max_lanes - 1) / max_lanes * max_lanes),
      d_bins(rotation.num_blocks() * size),
      d_gram(2 * size * d_stride),
      d_matched(d_gram.size()),
      d_paths(d_stride)
{
}

// The Gram matrix is the block matrix of the channel |H|^2.
void short_blocks::set_channel(const cfloat* response)
{
    const float gain = 1 / std::sqrt(2.f * size);
    for (size_t k = 0; k < d_bins.size(); k++)
        d_bins[k] = gain * power(response[k]);
    to_rows(d_gram);
}

void short_blocks::nearest(const cfloat* spectrum, const cfloat* response, uint8_t* labels)
{
    for_packs(d_bins.size(), [=, bins = d_bins.data()](auto at) {
        at.put(bins, at(spectrum) * conj(at(response)));
    });
    to_rows(d_matched);
    walk_trees(d_gram.data(), d_matched.data(), d_stride, d_paths.data());
    vectorised([=, count = d_rotation.num_blocks(), paths = d_paths.data()] {
        for (int m = 0; m < size; m++)
            for (int l = 0; l < count; l++)
                labels[m * count + l] = paths[l] >> 2 * (size - 1 - m) & 3;
    });
}

void short_blocks::to_rows(std::vector<float>& rows)
{
    d_rotation.to_columns(d_bins.data(), d_bins.data());
    const int count = d_rotation.num_blocks();
    for (int m = 0; m < size; m++) {
        const cfloat* entries = &d_bins[m * count];
        float *real = &rows[2 * m * d_stride], *imag = real + d_stride;
        for (int l = 0; l < count; l++)
            real[l] = entries[l].real(), imag[l] = entries[l].imag();
    }
}

} // namespace gr::vofdm::kernel
