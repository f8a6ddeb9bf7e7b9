#pragma once

#include "beliefs.h"
#include "leakage.h"
#include <gnuradio/vofdm/kernel/transform.h>

namespace gr::vofdm::kernel {

//! The channel in one symbol.
struct symbol_channel {
    const cfloat* responses;
    int orders;
    //! The spectrum, less what the channel makes of the beliefs.
    const cfloat* unexplained;
    //! That of the whole burst, and what this symbol has beyond it.
    float noise_var, extra_noise;
};

/*!
 * MMSE on what the beliefs leave unexplained, for a channel or a noise that changes in a symbol.
 * Echoes are short beside the time in which the channel changes. So each part of the symbol gets
 * the filter of a still channel, and the parts are faded into each other.
 */
class soft_equalizer
{
public:
    soft_equalizer(const numerology& sizes, leakage& leakage);

    //! Writes the symbol's points to `seen`, each as the others and the channel show it.
    void equalize(const symbol_channel& channel, const soft_blocks& beliefs, int symbol,
                  soft_blocks& seen);

private:
    const std::vector<float>& fades(int count);
    std::vector<float> noise_by_part(const symbol_channel& channel, int count, float usual);
    const cfloat* response_at(const symbol_channel& channel, double time);

    const int d_num_blocks, d_block_size, d_size;
    leakage& d_leakage;
    rotation d_rotation;
    std::map<int, std::vector<float>> d_fades;
    std::vector<cfloat> d_parts, d_response, d_filtered;
    std::vector<float> d_leaking, d_misfit, d_gain, d_rest;
};

} // namespace gr::vofdm::kernel
