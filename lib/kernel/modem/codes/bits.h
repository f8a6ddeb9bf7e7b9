#pragma once

#include <cstdint>
#include <vector>

// Bytes, bits that take a byte each, and soft bits. The most significant bit of a byte is first.
namespace gr::vofdm::kernel {

void unpack(const uint8_t* data, int num_bytes, uint8_t* bits);
void pack(const uint8_t* bits, int num_bytes, uint8_t* data);

//! How a decoder wants its soft bits: -steps * LLR, its size raised by `lift` and then cut down.
struct softness {
    float steps, lift, limit;
};

//! A soft bit is negative for 1. NaN gives 0.
void soften(const float* llrs, int count, softness form, int8_t* soft);
void to_llrs(const int8_t* soft, int count, softness form, float* llrs);
void decide(const int8_t* soft, int count, uint8_t* bits);

} // namespace gr::vofdm::kernel
