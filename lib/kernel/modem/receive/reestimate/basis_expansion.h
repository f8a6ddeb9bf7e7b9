#pragma once

#include "modem/format/resource_grid.h"

namespace gr::vofdm::kernel {

//! A channel that changes within a symbol. Its responses, one for each order, lie in a row.
class basis_expansion
{
public:
    static constexpr int max_orders = 6;

    explicit basis_expansion(const numerology& sizes);

    //! Of unit power over times from -1/2 to 1/2.
    static double polynomial(int order, double time);
    //! The time of one of so many equal parts of a symbol.
    static double midpoint(int part, int count) { return (part + 0.5) / count - 0.5; }

    void apply(const cfloat* responses, int orders, const cfloat* sent, cfloat* received);
    //! The adjoint of `apply`, toward the responses.
    void adjoint(const cfloat* received, const cfloat* sent, int orders, cfloat* responses);
    //! The spectrum under each of `count` windows in time, which hold 1 / F already.
    void window(const cfloat* spectrum, const float* windows, int count, cfloat* parts);

    void ici_power(const cfloat* responses, int orders, float* out) const;
    //! For each block, the variance of the blocks that leak into it.
    void neighbour_variances(const float* variances, float* out) const;

    comb bins;

private:
    const int d_num_blocks;
    std::vector<float> d_shapes; // from P_1 on, over F
    std::vector<cfloat> d_part, d_samples;
};

} // namespace gr::vofdm::kernel
