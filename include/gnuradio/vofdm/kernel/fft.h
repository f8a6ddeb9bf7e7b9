#pragma once

#include <gnuradio/vofdm/kernel/config.h>

#include <memory>

struct fftwf_plan_s;

namespace gr::vofdm::kernel {

//! Unnormalised FFTW transforms down the columns of a row-major matrix. Plans are shared.
class VOFDM_API fft
{
public:
    enum direction { forward = -1, inverse = 1 };

    fft(direction sign, int rows, int columns = 1);

    //! The arrays must be distinct, and `can_use` both. Any std::vector will do.
    void operator()(const cfloat* in, cfloat* out) const;
    static bool can_use(const cfloat* array);

private:
    std::shared_ptr<fftwf_plan_s> d_plan;
};

} // namespace gr::vofdm::kernel
