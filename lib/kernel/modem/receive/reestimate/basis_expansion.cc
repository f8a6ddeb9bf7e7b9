#include "basis_expansion.h"
#include "common/packs.h"
#include "common/vectors.h"

#include <volk/volk.h>

#include <utility>

namespace gr::vofdm::kernel {
namespace {

constexpr int neighbours = 4;

} // namespace

basis_expansion::basis_expansion(const numerology& sizes)
    : bins(sizes, 1), d_num_blocks(sizes.num_blocks), d_part(bins.count), d_samples(bins.size)
{
    for (int order = 1; order < max_orders; order++)
        for (int n = 0; n < bins.size; n++)
            d_shapes.push_back(polynomial(order, midpoint(n, bins.size)) / bins.size);
}

double basis_expansion::polynomial(int order, double time)
{
    double before = 0, value = 1;
    for (int q = 0; q < order; q++) {
        const double next = ((2 * q + 1) * 2 * time * value - q * before) / (q + 1);
        before = std::exchange(value, next);
    }
    return value * std::sqrt(2 * order + 1);
}

void basis_expansion::apply(const cfloat* responses, int orders, const cfloat* sent,
                            cfloat* received)
{
    if (orders == 1)
        return volk_32fc_x2_multiply_32fc(received, responses, sent, bins.count);
    for (int q = 1; q < orders; q++) {
        volk_32fc_x2_multiply_32fc(d_part.data(), responses + q * bins.count, sent, bins.count);
        bins.adjoint(d_part.data());
        const float* shape = &d_shapes[(q - 1) * bins.size];
        if (q == 1)
            weigh(bins.samples.data(), shape, bins.size, d_samples.data());
        else
            add_weighted(bins.samples.data(), shape, bins.size, d_samples.data());
    }
    bins.samples.swap(d_samples);
    bins.transform(received);
    add_products(responses, sent, bins.count, received);
}

void basis_expansion::adjoint(const cfloat* received, const cfloat* sent, int orders,
                              cfloat* responses)
{
    if (orders > 1)
        window(received, d_shapes.data(), orders - 1, responses + bins.count);
    for (int q = 0; q < orders; q++) {
        cfloat* const own = responses + q * bins.count;
        volk_32fc_x2_multiply_conjugate_32fc(own, q ? own : received, sent, bins.count);
    }
}

void basis_expansion::window(const cfloat* spectrum, const float* windows, int count, cfloat* parts)
{
    bins.adjoint(spectrum);
    bins.samples.swap(d_samples);
    for (int k = 0; k < count; k++) {
        weigh(d_samples.data(), windows + k * bins.size, bins.size, bins.samples.data());
        bins.transform(parts + k * bins.count);
    }
}

void basis_expansion::ici_power(const cfloat* responses, int orders, float* out) const
{
    std::fill_n(out, bins.count, 0);
    for (int q = 1; q < orders; q++)
        add_powers(responses + q * bins.count, bins.count, out);
}

// They leak as 1 over the square of their distance.
void basis_expansion::neighbour_variances(const float* variances, float* out) const
{
    const int count = d_num_blocks;
    const float mean = mean_of(variances, count);
    std::fill_n(out, count, mean);
    for (int distance = 1; distance <= neighbours; distance++) {
        const float share = 3 / (pi * pi * distance * distance);
        int other = distance % count;
        for (int l = 0; l < count; l++) {
            out[l] += share * (variances[other] - mean);
            out[other] += share * (variances[l] - mean);
            other = other + 1 < count ? other + 1 : 0;
        }
    }
}

} // namespace gr::vofdm::kernel
