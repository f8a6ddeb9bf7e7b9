#pragma once

#include "common/pruned_ifft.h"

#include <optional>

namespace gr::vofdm::kernel {

//! Confines the search to that band. With the signal's `cfo`, it finds weaker neighbours.
struct guard_band {
    std::optional<double> cfo;
};

//! Finds the narrowband interference in one frame of samples.
class excision
{
public:
    explicit excision(int size);

    //! Whether the frame has a narrow interferer.
    bool find(const cfloat* samples, const std::optional<guard_band>& guard);
    //! The bins that hold it.
    const std::vector<uint8_t>& mask() const { return d_mask; }
    //! Its samples under a Hann window. Half-overlapped, those add up.
    const std::vector<cfloat>& interference() const { return d_samples; }

private:
    float confine(const guard_band& guard, float background);
    void mark(float background);

    const fft d_forward;
    pruned_ifft d_inverse;
    std::vector<float> d_window, d_groups;
    std::vector<cfloat> d_samples, d_spectrum, d_blanked;
    std::vector<uint8_t> d_mask;
};

} // namespace gr::vofdm::kernel
