#include "patterns.h"
#include "common/checks.h"
#include "common/numbers.h"
#include <gnuradio/vofdm/kernel/random.h>

#include <volk/volk.h>

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

// A third of the pseudo-noise sequence, so that no carrier offset makes one preamble of another.
constexpr int preamble_noise_step = 10923;

} // namespace

pattern::pattern(const numerology& numerology, int symbols, int number)
    : number(number),
      num_symbols(in_range("num_symbols", symbols, 1,
                           limits::max_burst_samples / numerology.checked().symbol_samples())),
      layout(numerology, preamble_noise + number * preamble_noise_step),
      d_phases(num_symbols * numerology.num_blocks)
{
    random draws(number);
    for (cfloat& phase : d_phases)
        phase = phasor(number ? draws.uniform() : 0);
    // The lowest bin, -N / 2, need not be of block 0.
    const int count = numerology.num_blocks, lowest = numerology.symbol_size() / 2 % count;
    for (auto row = d_phases.begin(); row != d_phases.end(); row += count)
        std::rotate(row, row + lowest, row + count);
}

// Block l is on the bins l + rL.
void pattern::put_on(int symbol, cfloat* bins) const
{
    const int count = layout.sizes.num_blocks;
    for (int r = 0; r < layout.sizes.block_size; r++, bins += count)
        volk_32fc_x2_multiply_32fc(bins, bins, &d_phases[symbol * count], count);
}

void pattern::take_off(int symbol, cfloat* bins) const
{
    const int count = layout.sizes.num_blocks;
    for (int r = 0; r < layout.sizes.block_size; r++, bins += count)
        volk_32fc_x2_multiply_conjugate_32fc(bins, bins, &d_phases[symbol * count], count);
}

} // namespace gr::vofdm::kernel
