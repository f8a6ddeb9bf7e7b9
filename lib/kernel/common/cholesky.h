#pragma once

#include "vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {

//! A small Hermitian matrix as C C^H. Fill the lower triangle, then call factor().
class cholesky
{
public:
    explicit cholesky(int size) : d_size(size), d_lower(size * size) {}

    cdouble& operator()(int row, int column) { return d_lower[row * d_size + column]; }

    void factor()
    {
        auto& c = *this;
        for (int row = 0; row < d_size; row++)
            for (int column = 0; column <= row; column++) {
                cdouble rest = c(row, column);
                if (column >= 8) // where a vector loop pays for its call
                    rest -= inner(&c(column, 0), &c(row, 0), column);
                else
                    for (int k = 0; k < column; k++)
                        rest -= c(row, k) * std::conj(c(column, k));
                // Rounding can push the pivot of a singular matrix below zero.
                c(row, column) = column < row
                                     ? rest / c(column, column).real()
                                     : std::sqrt(std::max(rest.real(), 1e-14 * c(row, row).real()));
            }
    }

    //! Multiplies by the inverse of C.
    void whiten(cdouble* values)
    {
        for (int row = 0; row < d_size; row++) {
            for (int k = 0; k < row; k++)
                values[row] -= (*this)(row, k) * values[k];
            values[row] /= (*this)(row, row).real();
        }
    }

    //! One row of the inverse of C.
    std::vector<cdouble> inverse_row(int index)
    {
        std::vector<cdouble> values(d_size);
        values[index] = 1;
        for (int row = index; row >= 0; row--) {
            values[row] /= (*this)(row, row).real();
            for (int k = 0; k < row; k++)
                values[k] -= values[row] * (*this)(row, k);
        }
        return values;
    }

    std::vector<cdouble> solve(std::vector<cdouble> values)
    {
        whiten(values.data());
        for (int row = d_size - 1; row >= 0; row--) {
            for (int k = row + 1; k < d_size; k++)
                values[row] -= std::conj((*this)(k, row)) * values[k];
            values[row] /= (*this)(row, row).real();
        }
        return values;
    }

private:
    int d_size;
    std::vector<cdouble> d_lower;
};

} // namespace gr::vofdm::kernel
