#pragma once

#include <gnuradio/vofdm/kernel/estimator.h>
#include <pmt/pmt.h>

#include <atomic>
#include <mutex>
#include <utility>

// A channel as tags and messages carry it.
namespace gr::vofdm {

//! For a key that is new. dict_add would search the dict for it first.
inline pmt::pmt_t with(const pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value)
{
    return pmt::acons(pmt::intern(key), value, dict);
}

//! A dict of delays and gains.
pmt::pmt_t paths_to_pmt(const kernel::paths& paths);
//! The same, with dopplers, noise_var and method.
pmt::pmt_t channel_to_pmt(const kernel::channel_estimate& channel);
//! The same, with refitted and samples_read.
pmt::pmt_t estimate_to_pmt(const kernel::channel_estimate& estimate);
std::optional<kernel::channel_estimate> channel_from_pmt(const pmt::pmt_t& dict);

//! `span` taps of the band-limited response. They start at 0, or at an earlier path.
pmt::pmt_t taps_for_display(const kernel::paths& paths, int span);

} // namespace gr::vofdm
