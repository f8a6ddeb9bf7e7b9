#include "convolutional.h"
#include "bits.h"
#include "common/vectorised.h"
#include <gnuradio/fec/cc_decoder.h>

#include <algorithm>
#include <mutex>

namespace gr::vofdm::kernel {
namespace {

constexpr int memory = 6;
// Bit k of a generator weighs the input of k steps ago.
constexpr int generators[] = {0b1101101, 0b1001111};
// The two outputs under these add up to the input.
constexpr int inverses[] = {0b10100, 0b11111};
constexpr uint8_t erased = 128;

//! Which of each 12 coded bits are sent, first bit lowest.
int kept_mask(code_rate rate)
{
    return rate == code_rate::half ? 0xFFF : rate == code_rate::two_thirds ? 0x777 : 0x9E7;
}

//! Calls `keep(position in the mother code, position as sent)` for each bit that is sent.
template <class Keep>
void for_each_kept(int mother_length, code_rate rate, Keep keep)
{
    const int mask = kept_mask(rate);
    for (int first = 0, sent = 0; first < mother_length; first += 12)
        for (int k = 0; k < std::min(12, mother_length - first); k++)
            if (mask >> k & 1)
                keep(first + k, sent++);
}

//! `bits` has `memory` zeros before it.
void convolve(const uint8_t* bits, int steps, uint8_t* __restrict coded)
{
    vectorised([=] {
        for (int step = 0; step < steps; step++) {
            uint8_t first = 0, second = 0;
#pragma GCC unroll 7
            for (int age = 0; age <= memory; age++) {
                first ^= bits[step - age] & (generators[0] >> age & 1);
                second ^= bits[step - age] & (generators[1] >> age & 1);
            }
            coded[2 * step] = first;
            coded[2 * step + 1] = second;
        }
    });
}

//! `coded` has 2 * `memory` zeros before it.
void deconvolve(const uint8_t* coded, int steps, uint8_t* __restrict bits)
{
    vectorised([=] {
        for (int step = 0; step < steps; step++) {
            uint16_t both = 0; // a byte for each output, so that the loop need not part them
#pragma GCC unroll 5
            for (int age = 0; age < 5; age++) {
                const uint8_t taps[] = {uint8_t(inverses[0] >> age & 1),
                                        uint8_t(inverses[1] >> age & 1)};
                uint16_t pair, mask;
                std::memcpy(&pair, coded + 2 * (step - age), 2), std::memcpy(&mask, taps, 2);
                both ^= pair & mask;
            }
            bits[step] = both ^ both >> 8;
        }
    });
}

//! gr-fec's run from 0 for a sure 0 to 255 for a sure 1.
void to_levels(const int8_t* soft, int count, uint8_t* levels)
{
    vectorised([=] {
        for (int k = 0; k < count; k++)
            levels[k] = erased - soft[k] - (soft[k] < 0);
    });
}

} // namespace

int coded_length(int num_bits, code_rate rate)
{
    if (rate == code_rate::none)
        return num_bits;
    const int mother = 2 * (num_bits + memory), mask = kept_mask(rate);
    return mother / 12 * __builtin_popcount(mask) +
           __builtin_popcount(mask & ((1 << mother % 12) - 1));
}

std::vector<uint8_t> fec_encode(const std::vector<uint8_t>& data, code_rate rate)
{
    const int num_bits = 8 * data.size(), margin = rate == code_rate::none ? 0 : memory;
    std::vector<uint8_t> bits(num_bits + 2 * margin);
    unpack(data.data(), data.size(), &bits[margin]);
    if (rate == code_rate::none)
        return bits;
    std::vector<uint8_t> coded(2 * (num_bits + memory));
    convolve(&bits[memory], num_bits + memory, coded.data());
    if (rate != code_rate::half)
        for_each_kept(coded.size(), rate,
                      [out = coded.data()](int from, int to) { out[to] = out[from]; });
    coded.resize(coded_length(num_bits, rate));
    return coded;
}

std::vector<uint8_t> fec_decoder::decode(const int8_t* soft, int num_bytes, code_rate rate)
{
    d_bits.resize(8 * num_bytes);
    if (rate == code_rate::none)
        decide(soft, d_bits.size(), d_bits.data());
    else if (rate != code_rate::half || !read_if_clean(soft, d_bits.size()))
        viterbi(soft, d_bits.size(), rate);
    std::vector<uint8_t> data(num_bytes);
    pack(d_bits.data(), num_bytes, data.data());
    return data;
}

// If the signs alone make a codeword, no path can be likelier, and the search is spared.
bool fec_decoder::read_if_clean(const int8_t* soft, int num_bits)
{
    const int steps = num_bits + memory;
    d_received.assign(2 * (memory + steps), 0);
    d_soft.resize(2 * steps);
    d_guess.assign(memory + steps, 0);
    uint8_t *const signs = &d_received[2 * memory], *const guess = &d_guess[memory];
    decide(soft, 2 * steps, signs);
    deconvolve(signs, num_bits, guess);
    convolve(guess, steps, d_soft.data());
    std::copy_n(guess, num_bits, d_bits.data());
    return std::equal(d_soft.begin(), d_soft.end(), signs);
}

void fec_decoder::viterbi(const int8_t* soft, int num_bits, code_rate rate)
{
    if (num_bits > d_capacity) {
        // gr-fec numbers its decoders, and VOLK binds its kernel on first use, without a lock.
        static std::mutex mutex;
        const std::lock_guard lock(mutex);
        d_capacity = 2 * num_bits;
        d_decoder =
            fec::code::cc_decoder::make(d_capacity, memory + 1, 2, {generators[0], generators[1]},
                                        /* start state */ 0, /* end state */ 0, CC_TERMINATED);
    }
    d_received.resize(coded_length(num_bits, rate));
    to_levels(soft, d_received.size(), d_received.data());
    if (rate == code_rate::half) {
        d_soft.swap(d_received);
    } else {
        d_soft.assign(2 * (num_bits + memory), erased);
        for_each_kept(d_soft.size(), rate,
                      [all = d_soft.data(), received = d_received.data()](int to, int from) {
                          all[to] = received[from];
                      });
    }
    d_decoder->set_frame_size(num_bits);
    d_decoder->generic_work(d_soft.data(), d_bits.data());
}

} // namespace gr::vofdm::kernel
