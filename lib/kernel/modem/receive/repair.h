#pragma once

#include "modem/format/frame.h"

// Mends a preamble that interference, or its removal, has spoilt.
namespace gr::vofdm::kernel {

//! Whether a window's samples lie on several of the preamble's bins, and little between.
bool is_preamble(frame& frame, const cfloat* samples, double cfo);

/*!
 * In four periods, lets the others outvote any sample that does not repeat, and returns their
 * offset. That mends impulses, and the first samples of a burst while an AGC settles.
 */
double repair(std::vector<cfloat>& samples, double cfo);

} // namespace gr::vofdm::kernel
