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

    int burst_size(size_t payload_size, const std::string& modulation,
                   const std::string& code_rate) const;
    //! Writes `burst_size` samples. With `full_power`, their peaks are low, and at full scale.
    void encode(const std::vector<uint8_t>& payload, const std::string& modulation,
                const std::string& code_rate, uint16_t sequence, cfloat* burst,
                bool full_power = false);
    //! Gives full power to any burst, in place, whose points carry so many `bits`.
    void at_full_power(cfloat* burst, int count, double bits);
    //! A link burst, whose header states its `level`, its symbols and its `start`.
    std::vector<cfloat> encode_link(const std::vector<uint8_t>& payload,
                                    const std::string& modulation, uint16_t sequence, int level,
                                    int num_symbols, int start);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::vofdm::kernel
