#include "common/checks.h"
#include <gnuradio/vofdm/kernel/config.h>

#include <algorithm>

namespace gr::vofdm::kernel {

int bits_per_point(const std::string& modulation)
{
    return std::max(
        1, 2 * choice("modulation", modulation, {"bpsk", "qpsk", "16qam", "64qam", "256qam"}));
}

const config& config::checked() const
{
    in_range("cp_len", cp_len, 0, checked_size(num_blocks, block_size));
    choice("pilot_kind", pilot_kind, {"bpsk", "flat", "embedded"});
    in_range("num_pilots", num_pilots, 0, (is_embedded() ? block_size : num_blocks) - 1);
    require(num_pilots == 0 || is_embedded() || num_blocks % num_pilots == 0,
            "num_pilots must divide num_blocks");
    bits_per_point(modulation);
    return *this;
}

} // namespace gr::vofdm::kernel
