#pragma once

#include <gnuradio/vofdm/kernel/channel.h>
#include <gnuradio/vofdm/symbol_block.h>

namespace gr::vofdm {

/*!
 * Multipath and noise. Tags each symbol "true_channel". The setters take effect at the next symbol,
 * and throw on a bad value.
 */
class VOFDM_API sparse_channel : public symbol_block
{
public:
    using sptr = std::shared_ptr<sparse_channel>;
    using symbol_block::symbol_block;

    static sptr make(const kernel::config& config, const kernel::channel& channel,
                     double snr_db = 30, uint64_t seed = 0);

    virtual void set_snr_db(double snr_db) = 0;
    //! Both start on the seed's first draw.
    virtual void set_channel(const kernel::channel& channel) = 0;
    virtual void set_seed(uint64_t seed) = 0;
    //! Goes on to the next seed. So does any message to port "redraw".
    virtual void redraw() = 0;
    //! The latest tag's value.
    virtual pmt::pmt_t channel() = 0;
    virtual bool is_running() const = 0;
};

} // namespace gr::vofdm
