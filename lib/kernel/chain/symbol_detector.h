#pragma once

#include "antennas.h"
#include <gnuradio/vofdm/kernel/detector.h>
#include <gnuradio/vofdm/kernel/moving.h>

namespace gr::vofdm::kernel {

//! Gives each symbol to the detector that suits its channel: block by block, or as a whole.
class symbol_detector
{
public:
    //! The L blocks at each antenna.
    using received = std::vector<const cfloat*>;

    symbol_detector(const config& config, const detection& detection);

    void set_channels(const std::vector<channel_estimate>& channels);
    void detect(const received& blocks, cfloat* points);
    void llrs(const received& blocks, float* llrs);
    void equalize(const received& blocks, cfloat* values);

    std::string method() const;
    //! What there is to say if another detector stands in, or the shifts are ignored.
    std::string warning() const;
    //! It has the counters.
    const detector& by_block() const { return d_by_block; }
    int data_blocks() const { return d_blocks.size(); }

private:
    const cfloat* spectrum_of(const received& blocks);

    const config d_config;
    const std::string d_asked, d_whole_method;
    const bool d_always_whole;
    const std::vector<int> d_blocks;
    rotation d_rotation;
    detector d_by_block;
    std::optional<moving_detector> d_whole;
    std::optional<antenna_combiner> d_combiner;
    std::vector<cfloat> d_spectrum;
    bool d_moves = false, d_is_whole = false;
};

} // namespace gr::vofdm::kernel
