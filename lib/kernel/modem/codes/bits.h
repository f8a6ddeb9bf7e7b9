#pragma once

#include <cstdint>

// Bytes to bits that take a byte each, most significant first, and back.
namespace gr::vofdm::kernel {

void unpack(const uint8_t* data, int num_bytes, uint8_t* bits);
void pack(const uint8_t* bits, int num_bytes, uint8_t* data);

} // namespace gr::vofdm::kernel
