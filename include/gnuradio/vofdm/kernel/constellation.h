#pragma once

#include <gnuradio/vofdm/kernel/config.h>

namespace gr::vofdm::kernel {

//! Gray-coded points of unit power. A label's leading bits choose I, the rest Q.
class VOFDM_API constellation
{
public:
    explicit constellation(const std::string& modulation);

    int bits() const { return d_bits; }
    const std::vector<cfloat>& points() const { return d_points; }

    //! Joins bits, which take a byte each, into `count` labels.
    void labels(const uint8_t* bits, int count, uint8_t* labels) const;
    //! The labels of the nearest points.
    void nearest(const cfloat* values, int count, uint8_t* labels) const;
    //! ln P(1)/P(0) of every bit. `precision` is 1 over each value's noise variance.
    void llrs(const cfloat* values, const float* precision, int count, float* llrs) const;
    //! Writes each point's mean, and adds its variance to `spread`.
    void posterior(const cfloat* values, const float* precision, int count, cfloat* mean,
                   float* spread) const;
    //! The same, where each bit has an LLR from elsewhere.
    void posterior(const cfloat* values, const float* precision, const float* priors, int count,
                   cfloat* mean, float* spread) const;

private:
    int d_bits;
    float d_step; // half the distance between neighbours
    std::vector<cfloat> d_points;
};

//! Bytes to points, most significant bit first. Zero bits fill the rest.
VOFDM_API void map_bytes(const uint8_t* data, int num_bytes, const constellation& constellation,
                         cfloat* points, int num_points);

//! Writes the whole bytes that the nearest points spell.
VOFDM_API void demap_points(const cfloat* points, int num_points,
                            const constellation& constellation, uint8_t* data);

} // namespace gr::vofdm::kernel
