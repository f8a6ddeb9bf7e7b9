#pragma once

#include "modem/codes/rates.h"

#include <optional>

namespace gr::vofdm::kernel {

constexpr int crc_bytes = 4;
constexpr int header_bytes(int version) { return version == 1 ? 8 : 10; }
//! Format 2's header has the points of one of these levels.
constexpr int header_points[] = {128, 256, 512, 1024};
constexpr int header_levels = std::size(header_points);
constexpr const char* modulations[] = {"bpsk", "qpsk", "16qam", "64qam", "256qam"};

//! Appends the CRC-32 of `data`.
void append_checksum(std::vector<uint8_t>& data);
//! Removes the last four bytes, and says whether they were the CRC-32 of the rest.
bool remove_checksum(std::vector<uint8_t>& message);

//! What follows a header. The values are its first four bits.
enum class header_format { convolutional = 1, ldpc = 2, link = 3 };

//! The bytes that describe a packet.
struct header {
    int length;
    int bits_per_point;
    code_rate rate;
    int sequence;
    int level = 0;
    int spare = 0; //!< ten bits that we send as zeros, and give no meaning
    //! A link burst is in format 2. In place of `rate` it states its symbols, and the place in the
    //! code word from which it sends.
    int num_symbols = 0, start = 0;

    static header of_link(int length, int bits_per_point, int sequence, int level, int num_symbols,
                          int start)
    {
        return {length,      bits_per_point, code_rate::ldpc_third, sequence, level, 0,
                num_symbols, start};
    }

    header_format format() const
    {
        return num_symbols ? header_format::link : header_format(version());
    }
    //! Of the air format.
    int version() const { return int(rate) < first_ldpc_rate ? 1 : 2; }
    const char* modulation() const { return modulations[bits_per_point / 2]; }
    //! Of the payload and its CRC.
    int message_bits() const { return 8 * (length + crc_bytes); }
    //! In format 2, the least: parity fills the last symbol.
    int coded_bits() const;

    std::vector<uint8_t> pack() const;
    //! Nothing if the header is damaged, or names a version or a mode that we do not know.
    static std::optional<header> unpack(const std::vector<uint8_t>& data);
};

} // namespace gr::vofdm::kernel
