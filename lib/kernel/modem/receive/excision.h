#pragma once

#include <gnuradio/vofdm/kernel/fft.h>

// Finds impulses and narrow interferers in a frame of samples.
namespace gr::vofdm::kernel {

//! Returns `samples` if they have no impulse, or else `scratch`, with the mean in place of each.
const cfloat* blank(const cfloat* samples, int count, std::vector<cfloat>& scratch);

class excision
{
public:
    explicit excision(int size);

    //! Whether the frame has a narrow interferer.
    bool find(const cfloat* samples);
    //! The bins that hold it.
    const std::vector<uint8_t>& mask() const { return d_mask; }
    //! Its samples under a Hann window. Half-overlapped, those add up.
    const std::vector<cfloat>& rebuilt() const { return d_samples; }

private:
    void mark(float usual);

    const fft d_forward, d_inverse;
    std::vector<float> d_window, d_level, d_work, d_groups;
    std::vector<cfloat> d_samples, d_spectrum, d_blanked;
    std::vector<uint8_t> d_mask;
};

} // namespace gr::vofdm::kernel
