#pragma once

#include <gnuradio/vofdm/kernel/config.h>

#include <cstring>

namespace gr::vofdm::kernel {

//! An array of either precision and any stride, so that a sparse transform need not copy it.
struct response_view {
    const void* data;
    int size;
    std::ptrdiff_t stride = sizeof(cfloat); // bytes
    bool is_double = false;

    cdouble operator[](int64_t index) const
    {
        return is_double ? load<cdouble>(index) : cdouble(load<cfloat>(index));
    }

private:
    template <class T>
    T load(int64_t index) const
    {
        T value;
        std::memcpy(&value, static_cast<const char*>(data) + index * stride, sizeof value);
        return value;
    }
};

struct sparse_taps : paths {
    std::string method; //!< what ran
    int64_t samples_read = 0;
};

//! What runs when `method` is asked for.
VOFDM_API std::string sifft_method(int size, int max_taps, const std::string& method);

//! The large entries of ifft(response): "exact" (Algorithm 1), "approx" (2), "dense" or "auto".
//! The first two run as "dense" on a short response, and "force-exact" and "force-approx" do not.
VOFDM_API sparse_taps sparse_ifft(const response_view& response, int max_taps,
                                  const std::string& method, uint64_t seed);

} // namespace gr::vofdm::kernel
