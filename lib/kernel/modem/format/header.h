#pragma once

#include "modem/codes/convolutional.h"

#include <optional>

namespace gr::vofdm::kernel {

constexpr int header_bytes = 8;
constexpr int crc_bytes = 4;

//! Appends the CRC-32 of `data`.
void append_checksum(std::vector<uint8_t>& data);
//! Removes the last four bytes, and says whether they were the CRC-32 of the rest.
bool remove_checksum(std::vector<uint8_t>& message);

//! The eight bytes that describe a packet.
struct header {
    int length;
    int bits_per_point;
    code_rate rate;
    int sequence;

    const char* modulation() const;
    int coded_bits() const { return coded_length(8 * (length + crc_bytes), rate); }

    std::vector<uint8_t> pack() const;
    //! Nothing if the header is damaged, or of another version.
    static std::optional<header> unpack(const std::vector<uint8_t>& data);
};

} // namespace gr::vofdm::kernel
