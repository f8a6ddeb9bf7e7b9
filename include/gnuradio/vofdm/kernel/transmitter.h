#pragma once

#include <gnuradio/vofdm/kernel/numerology.h>

#include <memory>

namespace gr::vofdm::kernel {

//! Bytes to a burst, as docs/air-format.md specifies it.
class VOFDM_API transmitter
{
public:
    explicit transmitter(const numerology& numerology = {});
    ~transmitter();

    //! Appends the burst to `samples`.
    void encode(const std::vector<uint8_t>& payload, const std::string& modulation,
                const std::string& code_rate, uint16_t sequence, std::vector<cfloat>& samples);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::vofdm::kernel
