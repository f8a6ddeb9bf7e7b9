#pragma once

namespace gr::vofdm::kernel {

//! Data that repeat can pass for a faint preamble, which must not end their own burst.
double snr_to_interrupt(double snr_db);

} // namespace gr::vofdm::kernel
