#pragma once

#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

/*!
 * L blocks in; the decided data blocks out, or with `soft` an LLR for each bit.
 * It uses the `known` paths and `noise_var` until a `channel_tag` tells it better.
 * With `dopplers` those paths move, from their gains just after the first prefix.
 * Each of the `antennas` has an input, with tags of its own.
 * Port "symbols" sends each symbol's points after MMSE, before any decision.
 */
class VOFDM_API pis_decoder : public symbol_block
{
public:
    using sptr = std::shared_ptr<pis_decoder>;
    using symbol_block::symbol_block;

    static sptr make(const kernel::config& config, const kernel::detection& detection = {},
                     bool soft = false, const std::string& channel_tag = "channel",
                     const kernel::paths& known = {}, double noise_var = 0, int antennas = 1,
                     const std::vector<double>& dopplers = {});

    //! From the next symbol on. They throw on a bad value.
    virtual void set_detection(const kernel::detection& detection) = 0;
    virtual void set_channel_source(const std::string& channel_tag, const kernel::paths& known,
                                    double noise_var, const std::vector<double>& dopplers = {}) = 0;

    //! What ran on the latest symbol, and the candidates that it tried for each vector block.
    virtual std::string method() const = 0;
    virtual double candidates() const = 0;
    //! Blocks whose first sphere was empty.
    virtual uint64_t empty_sets() const = 0;
    //! Blocks on which the search ran out of work.
    virtual uint64_t fallbacks() const = 0;
};

} // namespace gr::vofdm
