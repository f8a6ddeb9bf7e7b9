#include "header.h"
#include "modem/codes/convolutional.h"

#include <boost/crc.hpp>

namespace gr::vofdm::kernel {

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

int header::coded_bits() const
{
    const auto [name, numerator, denominator] = entry_of(rate);
    return version() == 1 ? coded_length(message_bits(), rate)
                          : (message_bits() * denominator + numerator - 1) / numerator;
}

std::vector<uint8_t> header::pack() const
{
    std::vector<uint8_t> data;
    const auto append = [&data](std::initializer_list<int> bytes) {
        std::copy(bytes.begin(), bytes.end(), std::back_inserter(data));
    };
    const int mark = int(format()) << 4;
    if (format() == header_format::link)
        append({mark | bits_per_point / 2, start << 2 | level});
    else if (format() == header_format::convolutional)
        append({mark | bits_per_point / 2 << 2 | int(rate)});
    else
        append({mark | bits_per_point / 2,
                (int(rate) - first_ldpc_rate) << 4 | spare >> 8 << 2 | level});
    append({length >> 8, length, sequence >> 8, sequence});
    if (version() == 2)
        append({format() == header_format::link ? num_symbols : spare});
    append_checksum(data);
    data.erase(data.end() - crc_bytes); // 24 bits of it are sent
    return data;
}

std::optional<header> header::unpack(const std::vector<uint8_t>& data)
{
    const auto number = [&data](int at) { return data[at] << 8 | data[at + 1]; };
    const auto bits = [](int modulation) {
        return std::max<int>(1, 2 * (modulation % std::size(modulations)));
    };
    header fields{};
    if (data.size() == header_bytes(1))
        fields = {number(1), bits(data[0] >> 2 & 3), code_rate(data[0] & 3), number(3)};
    else if (data.size() == header_bytes(2) && data[0] >> 4 == int(header_format::link))
        fields =
            of_link(number(2), bits(data[0] & 15), number(4), data[1] & 3, data[6], data[1] >> 2);
    else if (data.size() == header_bytes(2))
        fields = {number(2),
                  bits(data[0] & 15),
                  code_rate(first_ldpc_rate + (data[1] >> 4) % num_ldpc_rates),
                  number(4),
                  data[1] & 3,
                  (data[1] & 12) << 6 | data[6]};
    return fields.length && fields.pack() == data ? std::optional(fields) : std::nullopt;
}

} // namespace gr::vofdm::kernel
