#pragma once

#include <gnuradio/vofdm/kernel/config.h>

namespace gr::vofdm::kernel {

/*!
 * How many of a symbol's last samples a path that came early has filled from the next symbol.
 * The end of the prefix holds what belongs there.
 */
VOFDM_API int early_samples(const cfloat* symbol, int size, int cp_len);

} // namespace gr::vofdm::kernel
