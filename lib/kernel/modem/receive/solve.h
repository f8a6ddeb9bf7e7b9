#pragma once

#include "common/vectors.h"

namespace gr::vofdm::kernel {

//! Conjugate gradients, preconditioned by the diagonal.
template <class Matrix>
std::vector<cfloat> solve(Matrix matrix, std::vector<cfloat> residual,
                          const std::vector<float>& inverse_diagonal, double tolerance, int steps)
{
    const int count = residual.size();
    std::vector<cfloat> solution(count), direction(count), image(count);
    float previous = 1;
    for (int step = 0; step < steps; step++) {
        weigh(residual.data(), inverse_diagonal.data(), count, image.data());
        const float size = inner(residual.data(), image.data(), count).real();
        if (!(size > tolerance))
            break;
        add_scaled(direction.data(), size / previous, count, image.data());
        direction.swap(image);
        matrix(direction, image);
        const float length = size / inner(direction.data(), image.data(), count).real();
        add_scaled(direction.data(), length, count, solution.data());
        add_scaled(image.data(), -length, count, residual.data());
        previous = size;
    }
    return solution;
}

} // namespace gr::vofdm::kernel
