#pragma once

#include "modem/format/resource_grid.h"

// Mends a preamble that a slow transmitter, interference, or its removal has spoilt.
namespace gr::vofdm::kernel {

//! Whether a window's samples lie on several of the preamble's bins, and little between.
bool is_part_of_preamble(resource_grid& resources, const cfloat* samples, double cfo);

//! Fills in what a slow transmitter has cut from four periods, and says whether there was any.
bool restore_start(std::vector<cfloat>& samples, double cfo);

//! Mends four periods by their median, and returns their offset, measured again.
double replace_outliers(std::vector<cfloat>& samples, double cfo);

} // namespace gr::vofdm::kernel
