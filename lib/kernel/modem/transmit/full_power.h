#pragma once

#include "modem/format/layout.h"

namespace gr::vofdm::kernel {

//! The bits a point that an LDPC code would carry at the SNR that this packet needs.
double bits_at_stake(const resource_grid& resources, const header& header);

//! Its first tap weighs the sample that is `first` on.
struct fir {
    int first;
    std::vector<float> taps;
};

//! Lowers a burst's peaks, and raises it to full scale.
class peak_canceller
{
public:
    peak_canceller();

    //! In place, for points that carry so many `bits`.
    void apply(cfloat* burst, int count, double bits);

private:
    //! Samples amid zeros, into which a filter may reach.
    struct padded {
        void resize(int count);
        cfloat* data();

        std::vector<cfloat> all;
    };

    void favour_strip(float favour);
    void cancel(int count, float limit, float step, bool on_quarters);
    float peak(int count);
    const fir& shift(int quarters) const { return d_shifts[quarters + 2]; }

    const fir d_inner, d_outer, d_smooth;
    fir d_low_pass, d_shifts[5];
    padded d_samples, d_between, d_peaks;
    std::vector<float> d_levels;
};

} // namespace gr::vofdm::kernel
