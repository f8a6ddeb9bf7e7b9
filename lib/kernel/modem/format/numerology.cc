#include "modem/codes/rates.h"
#include <gnuradio/vofdm/kernel/numerology.h>

#include <algorithm>

namespace gr::vofdm::kernel {

numerology numerology::preset(const std::string& name)
{
    static constexpr struct {
        const char* name;
        numerology sizes;
    } presets[] = {{"default", {64, 16, 4, 80}},
                   {"long-echo", {512, 16, 64, 1200}},
                   {"small-block", {256, 4, 16, 80}},
                   {"short", {16, 16, 2, 35}},
                   {"fast-fading", {64, 16, 4, 80, 2}},
                   {"room", {192, 16, 24, 480}},
                   {"hf", {8, 32, 1, 24}}};
    return entry_named("preset", name, presets).sizes;
}

const numerology& numerology::checked() const
{
    static constexpr int min_data_points = 140; // a header, sent twice
    const int size = in_range("num_blocks * block_size", checked_size(num_blocks, block_size),
                              limits::min_packet_symbol_size, limits::max_packet_symbol_size);
    require(size % 32 == 0, "num_blocks * block_size must be a multiple of 32");
    const int pilots = in_range("block_size * num_pilots", int64_t(block_size) * num_pilots, 16,
                                size - min_data_points);
    require(pilots % 4 == 0, "block_size * num_pilots must be a multiple of 4");
    require(num_blocks % num_pilots == 0, "num_pilots must divide num_blocks");
    // Neither the pilots nor the preamble tell longer delays apart.
    in_range("cp_len", cp_len, 8, std::min(pilots * 5 / 4, period() / 2));
    in_range("guard_blocks", guard_blocks, 0, ((size - min_data_points) / pilots - 1) / 2);
    return *this;
}

void check_mode(const std::string& modulation, const std::string& code_rate)
{
    const bool is_densest = bits_per_point(modulation) == 8;
    require(int(code_rate_of(code_rate)) >= first_ldpc_rate || !is_densest,
            "256qam needs air format 2; choose an ldpc code rate");
}

} // namespace gr::vofdm::kernel
