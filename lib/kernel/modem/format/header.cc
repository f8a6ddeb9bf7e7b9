#include "header.h"

#include <boost/crc.hpp>

namespace gr::vofdm::kernel {
namespace {

constexpr int version = 1;
constexpr int field_bytes = 5;

} // namespace

void append_checksum(std::vector<uint8_t>& data)
{
    boost::crc_32_type crc;
    crc.process_bytes(data.data(), data.size());
    for (int shift = 24; shift >= 0; shift -= 8)
        data.push_back(crc.checksum() >> shift);
}

bool remove_checksum(std::vector<uint8_t>& message)
{
    const std::vector<uint8_t> received(message.end() - crc_bytes, message.end());
    message.resize(message.size() - crc_bytes);
    append_checksum(message);
    const bool good = std::equal(received.begin(), received.end(), message.end() - crc_bytes);
    message.resize(message.size() - crc_bytes);
    return good;
}

const char* header::modulation() const
{
    constexpr const char* names[] = {"bpsk", "qpsk", "16qam", "64qam"};
    return names[bits_per_point / 2];
}

std::vector<uint8_t> header::pack() const
{
    std::vector<uint8_t> data;
    for (const int byte : {version << 4 | bits_per_point / 2 << 2 | int(rate), length >> 8, length,
                           sequence >> 8, sequence})
        data.push_back(byte);
    append_checksum(data);
    data.erase(data.begin() + field_bytes); // 24 bits of it are sent
    return data;
}

std::optional<header> header::unpack(const std::vector<uint8_t>& data)
{
    if (data.size() != header_bytes)
        return std::nullopt;
    const header fields{data[1] << 8 | data[2], std::max(1, data[0] >> 1 & 6),
                        code_rate(data[0] & 3), data[3] << 8 | data[4]};
    return fields.length && fields.pack() == data ? std::optional(fields) : std::nullopt;
}

} // namespace gr::vofdm::kernel
