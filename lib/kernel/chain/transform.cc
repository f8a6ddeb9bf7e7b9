#include "common/checks.h"
#include "common/vectors.h"
#include <gnuradio/vofdm/kernel/transform.h>

#include <volk/volk.h>

#include <algorithm>

namespace gr::vofdm::kernel {

vector_transform::vector_transform(int num_blocks, int block_size, int cp_len)
    : d_size(checked_size(num_blocks, block_size)),
      d_block_size(block_size),
      d_cp_len(in_range("cp_len", cp_len, 0, d_size)),
      d_scale(1 / std::sqrt(num_blocks)),
      d_forward(fft::forward, num_blocks, block_size),
      d_inverse(fft::inverse, num_blocks, block_size),
      d_scratch(d_size)
{
}

void vector_transform::modulate(const cfloat* blocks, cfloat* samples)
{
    transform(d_inverse, blocks, samples + d_cp_len);
    std::copy_n(samples + d_size, d_cp_len, samples);
}

void vector_transform::demodulate(const cfloat* samples, cfloat* blocks)
{
    transform(d_forward, samples + d_cp_len, blocks);
}

void vector_transform::transform(const fft& plan, const cfloat* in, cfloat* out)
{
    // Scaling takes a copy anyway, so it goes on the side that FFTW cannot use.
    if (fft::can_use(in)) {
        plan(in, d_scratch.data());
        scale(d_scratch.data(), d_scale, d_size, out);
    } else if (fft::can_use(out)) {
        scale(in, d_scale, d_size, d_scratch.data());
        plan(d_scratch.data(), out);
    } else {
        transform(plan, std::vector<cfloat>(in, in + d_size).data(), out);
    }
}

rotation::rotation(int num_blocks, int block_size)
    : d_num_blocks(num_blocks),
      d_block_size(checked_size(num_blocks, block_size) / num_blocks),
      d_forward(fft::forward, block_size, num_blocks),
      d_inverse(fft::inverse, block_size, num_blocks),
      d_twiddles(num_blocks * block_size),
      d_scratch(d_twiddles.size()),
      d_aligned(d_twiddles.size())
{
    for (int m = 0; m < block_size; m++)
        fill_phasors(&d_twiddles[m * num_blocks], num_blocks, 1 / std::sqrt(block_size),
                     -double(m) / d_twiddles.size());
}

void rotation::to_spectrum(const cfloat* blocks, cfloat* spectrum)
{
    transpose(blocks, d_num_blocks, d_block_size, d_aligned.data());
    columns_to_spectrum(d_aligned.data(), spectrum);
}

void rotation::to_blocks(const cfloat* spectrum, cfloat* blocks)
{
    to_columns(spectrum, d_aligned.data());
    transpose(d_aligned.data(), d_block_size, d_num_blocks, blocks);
}

void rotation::columns_to_spectrum(const cfloat* columns, cfloat* spectrum)
{
    volk_32fc_x2_multiply_32fc(d_scratch.data(), columns, d_twiddles.data(), d_twiddles.size());
    if (fft::can_use(spectrum))
        return d_forward(d_scratch.data(), spectrum);
    d_forward(d_scratch.data(), d_aligned.data());
    std::copy(d_aligned.begin(), d_aligned.end(), spectrum);
}

void rotation::to_columns(const cfloat* spectrum, cfloat* columns)
{
    if (!fft::can_use(spectrum)) {
        std::copy_n(spectrum, d_aligned.size(), d_aligned.data());
        spectrum = d_aligned.data();
    }
    d_inverse(spectrum, d_scratch.data());
    volk_32fc_x2_multiply_conjugate_32fc(columns, d_scratch.data(), d_twiddles.data(),
                                         d_twiddles.size());
}

std::vector<cfloat> frequency_response(const paths& channel, int size)
{
    in_range("size", size, 1, limits::max_symbol_size);
    require(channel.delays.size() == channel.gains.size(), "give one gain a delay");
    const auto& delays = channel.delays;
    const auto is_whole = [](double delay) { return std::fmod(delay, 1) == 0; };
    std::vector<cfloat> response(size), scratch(size);
    // A few taps are quicker to sum than to transform.
    if (delays.size() > 8 && std::all_of(delays.begin(), delays.end(), is_whole)) {
        for (size_t k = 0; k < delays.size(); k++)
            scratch[wrap(std::fmod(delays[k], size), size)] += cfloat(channel.gains[k]);
        fft(fft::forward, size)(scratch.data(), response.data());
        return response;
    }
    const int positive = (size + 1) / 2, negative = size - positive;
    for (size_t k = 0; k < delays.size(); k++) {
        const double step = -delays[k] / size;
        fill_phasors(scratch.data(), positive, 1, step);
        fill_phasors(scratch.data() + positive, negative, phasor(-step * negative), step);
        add_scaled(scratch.data(), cfloat(channel.gains[k]), size, response.data());
    }
    return response;
}

bool between_samples(const paths& paths)
{
    return std::any_of(paths.delays.begin(), paths.delays.end(),
                       [](double delay) { return delay != std::rint(delay); });
}

std::vector<cfloat> impulse_response(const paths& paths, int first, int count)
{
    std::vector<cfloat> taps(in_range("count", count, 0, limits::max_symbol_size + 1));
    for (size_t k = 0; k < paths.delays.size(); k++) {
        const double delay = paths.delays[k] - first;
        if (delay == std::rint(delay)) {
            if (delay >= 0 && delay < count)
                taps[int(delay)] += cfloat(paths.gains[k]);
            continue;
        }
        // From one tap to the next, the sinc's numerator only changes its sign.
        cdouble numerator = paths.gains[k] * (std::sin(-pi * delay) / pi);
        for (int t = 0; t < count; t++, numerator = -numerator)
            taps[t] += cfloat(numerator / (t - delay));
    }
    return taps;
}

} // namespace gr::vofdm::kernel
