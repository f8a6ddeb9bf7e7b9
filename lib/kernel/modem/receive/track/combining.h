#pragma once

#include "received_burst.h"

namespace gr::vofdm::kernel {

//! That of the branches' noise, from their preambles. Empty if it is as good as independent.
decorrelation noise_decorrelation(const std::vector<std::shared_ptr<branch>>& branches);

//! Combines the antennas in each bin, given the covariance of their noise.
class combiner
{
public:
    //! For so many bins, of which `decorrelation` must outlive the calls that follow.
    void start(int size, const decorrelation& decorrelation);
    //! An antenna whose noise is the same in every bin.
    void add(const cfloat* response, const cfloat* residual, float noise_var);
    //! One whose noise has these variances.
    void add(const cfloat* response, const cfloat* residual, const float* noise_vars);
    //! The response and the residual of one antenna with `noise_var` that says the same.
    void as_one_antenna(float noise_var, cfloat* response, cfloat* residual);

private:
    void accumulate();

    const decorrelation* d_decorrelation = nullptr;
    int d_size = 0, d_count = 0;
    std::vector<cfloat> d_responses, d_residuals; // of each antenna, over its noise's deviation
    std::vector<cfloat> d_response, d_residual, d_matched;
    std::vector<float> d_level, d_factors;
};

//! The symbol that says the same as these, so that any detector can take it.
symbol as_one_antenna(combiner& combiner, const std::vector<const symbol*>& symbols,
                      const decorrelation& decorrelation);

} // namespace gr::vofdm::kernel
