#pragma once

#include <gnuradio/vofdm/kernel/config.h>

namespace gr::vofdm::kernel {

//! The indices l that carry data, eq. (13).
VOFDM_API std::vector<int> data_blocks(int num_blocks, int num_pilots);

//! P pilots of M points, eq. (17). `kind` is "bpsk" or "flat".
VOFDM_API std::vector<cfloat> design_pilots(int block_size, int num_pilots,
                                            const std::string& kind);

//! Those of a symbol. An embedded pilot has P points of each of the L blocks.
VOFDM_API std::vector<cfloat> pilots_of(const config& config);

//! A symbol's data, and what pilots_of gives, to L blocks.
VOFDM_API void insert_pilots(const cfloat* data, const cfloat* pilots, const config& config,
                             cfloat* blocks);

} // namespace gr::vofdm::kernel
