// What the benchmarks compare against. Built for this CPU, and never installed.

#include <complex> // before liquid.h, which then uses std::complex

#include <fftw3.h>
#include <liquid/liquid.h>

#include <cstdint>
#include <cstring>
#include <vector>

using cfloat = std::complex<float>;

namespace {

constexpr unsigned subcarriers = 64, prefix = 16, taper = 4;

struct tally {
    const uint8_t* payload;
    unsigned size;
    int good;
};

int on_frame(unsigned char*, int, unsigned char* payload, unsigned size, int valid,
             framesyncstats_s, void* user)
{
    auto& expected = *static_cast<tally*>(user);
    expected.good +=
        valid && size == expected.size && !std::memcmp(payload, expected.payload, size);
    return 0;
}

} // namespace

extern "C" {

//! Sends uncoded QPSK frames, each over the last in `samples`. Returns the length of one.
int liquid_send(const uint8_t* payload, int size, int frames, cfloat* samples)
{
    ofdmflexframegenprops_s properties{LIQUID_CRC_32, LIQUID_FEC_NONE, LIQUID_FEC_NONE,
                                       LIQUID_MODEM_QPSK};
    const auto generator =
        ofdmflexframegen_create(subcarriers, prefix, taper, nullptr, &properties);
    const uint8_t header[8] = {};
    int length = 0;
    for (int frame = 0; frame < frames; frame++) {
        ofdmflexframegen_assemble(generator, header, payload, size);
        length = 0;
        for (bool last = false; !last; length += subcarriers + prefix)
            last = ofdmflexframegen_write(generator, samples + length, subcarriers + prefix);
    }
    ofdmflexframegen_destroy(generator);
    return length;
}

//! Returns how many frames carried `payload`.
int liquid_receive(cfloat* samples, int count, const uint8_t* payload, int size)
{
    tally expected{payload, unsigned(size), 0};
    const auto receiver =
        ofdmflexframesync_create(subcarriers, prefix, taper, nullptr, on_frame, &expected);
    ofdmflexframesync_execute(receiver, samples, count);
    ofdmflexframesync_destroy(receiver);
    return expected.good;
}

//! An inverse FFT down the columns of a matrix, with the plan that FFTW times as fastest.
fftwf_plan fftw_make(int rows, int columns)
{
    std::vector<fftwf_complex> in(rows * columns), out(rows * columns);
    return fftwf_plan_many_dft(1, &rows, columns, in.data(), nullptr, columns, 1, out.data(),
                               nullptr, columns, 1, FFTW_BACKWARD, FFTW_MEASURE);
}

void fftw_run(fftwf_plan plan, fftwf_complex* in, fftwf_complex* out, int size, int count)
{
    for (int k = 0; k < count; k++)
        fftwf_execute_dft(plan, in + k * size, out + k * size);
}

/*!
 * The nearest of all 2^16 BPSK vectors, as bits that are set for -1. In Gray-code order each
 * step adds one column to the residual, for all 16 rows at once.
 */
int exhaustive_search(const cfloat* columns, const cfloat* received)
{
    constexpr int size = 16;
    alignas(64) float steps[2 * size][2 * size], residual[2 * size];
    std::memcpy(residual, received, sizeof residual);
    for (int column = 0; column < size; column++)
        for (int k = 0; k < 2 * size; k++) {
            const float entry = reinterpret_cast<const float*>(columns + column * size)[k];
            residual[k] -= entry;
            steps[2 * column][k] = -2 * entry;
            steps[2 * column + 1][k] = 2 * entry;
        }
    float least = 1e30f;
    int best = 0;
    for (int index = 0;;) {
        float distance = 0;
        for (const float part : residual)
            distance += part * part;
        if (distance < least)
            least = distance, best = index ^ index >> 1;
        if (++index == 1 << size)
            return best;
        const int column = __builtin_ctz(index), now_set = (index ^ index >> 1) >> column & 1;
        for (int k = 0; k < 2 * size; k++)
            residual[k] += steps[2 * column + now_set][k];
    }
}
}
