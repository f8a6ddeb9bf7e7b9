#pragma once

#include <gnuradio/vofdm/api.h>

namespace gr::vofdm::kernel {

/*!
 * The vector instructions that the kernels use: "avx512", "avx2" or "baseline". They are the
 * widest that the processor has, unless the environment's VOFDM_VECTORS names narrower ones.
 */
VOFDM_API const char* vector_instructions();

} // namespace gr::vofdm::kernel
