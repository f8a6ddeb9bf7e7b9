#include "symbol_detector.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/pilots.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

std::string whole_method(const std::string& asked)
{
    return asked == "mp" ? "mp" : asked == "mmse" || asked == "zf" ? "mmse" : "ep";
}

bool ignores_shifts(const std::string& asked)
{
    return asked == "pis" || asked == "ml" || asked == "zf";
}

//! A detector that will not run must not refuse the symbol's sizes.
detection for_blocks(detection options, bool is_idle)
{
    if (is_idle && (options.method == "mp" || options.method == "ml"))
        options.method = "ep";
    return options;
}

} // namespace

symbol_detector::symbol_detector(const config& config, const detection& detection)
    : d_config(config.checked()),
      d_asked(detection.method),
      d_whole_method(whole_method(d_asked)),
      d_always_whole(d_asked == "mp" || config.is_embedded()),
      d_blocks(
          kernel::data_blocks(config.num_blocks, config.is_embedded() ? 0 : config.num_pilots)),
      d_rotation(config.num_blocks, config.block_size),
      d_by_block(config.num_blocks, config.block_size, config.modulation,
                 for_blocks(detection, d_always_whole)),
      d_spectrum(config.symbol_size())
{
    if (d_always_whole)
        d_whole.emplace(config, d_whole_method);
}

void symbol_detector::set_channels(const std::vector<channel_estimate>& channels)
{
    const int size = d_spectrum.size();
    d_moves = std::any_of(channels.begin(), channels.end(),
                          [](const channel_estimate& each) { return each.moves(); });
    d_is_whole = d_always_whole || (d_moves && !ignores_shifts(d_asked));
    if (d_is_whole) {
        if (!d_whole)
            d_whole.emplace(d_config, d_whole_method);
        return d_whole->set_channels(channels);
    }
    std::vector<std::vector<cfloat>> responses;
    std::vector<double> noise_vars;
    for (const channel_estimate& each : channels) {
        responses.push_back(frequency_response(each.at(size / 2.0), size));
        noise_vars.push_back(each.noise_var);
    }
    d_combiner.reset();
    if (channels.size() == 1)
        return d_by_block.set_channel(responses[0].data(), noise_vars[0],
                                      between_samples(channels[0]));
    d_combiner.emplace(responses, noise_vars);
    d_by_block.set_channel(d_combiner->response.data(), d_combiner->noise_var, true);
}

void symbol_detector::detect(const received& blocks, cfloat* points)
{
    d_is_whole ? d_whole->detect(blocks, points)
               : d_by_block.detect(spectrum_of(blocks), d_blocks, points);
}

void symbol_detector::llrs(const received& blocks, float* llrs)
{
    d_is_whole ? d_whole->llrs(blocks, llrs) : d_by_block.llrs(spectrum_of(blocks), d_blocks, llrs);
}

void symbol_detector::equalize(const received& blocks, cfloat* values)
{
    d_is_whole ? d_whole->equalize(blocks, values)
               : d_by_block.equalize(spectrum_of(blocks), d_blocks, values);
}

std::string symbol_detector::method() const
{
    return d_is_whole ? d_whole_method : d_by_block.method() + (d_moves ? " without shifts" : "");
}

std::string symbol_detector::warning() const
{
    if (!ignores_shifts(d_asked) || !(d_is_whole || d_moves))
        return "";
    if (d_is_whole)
        return d_asked + " works on vector blocks, which an embedded pilot breaks up, so " +
               d_whole_method + " runs in its place";
    return d_asked + " ignores the paths' Doppler shifts, and takes their gains in the middle of "
                     "the symbol; use ep, mmse or mp";
}

const cfloat* symbol_detector::spectrum_of(const received& blocks)
{
    if (!d_combiner) {
        d_rotation.to_spectrum(blocks[0], d_spectrum.data());
        return d_spectrum.data();
    }
    std::vector<cfloat> own(d_spectrum.size());
    set_zeros(d_spectrum, own.size());
    for (size_t antenna = 0; antenna < blocks.size(); antenna++) {
        d_rotation.to_spectrum(blocks[antenna], own.data());
        d_combiner->add(antenna, own.data(), d_spectrum.data());
    }
    return d_spectrum.data();
}

} // namespace gr::vofdm::kernel
