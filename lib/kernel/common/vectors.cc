#include "vectors.h"
#include "packs.h"

#include <algorithm>
#include <limits>

namespace gr::vofdm::kernel {
namespace {

template <class T>
void fill_by_doubling(std::complex<T>* out, int count, cdouble first, cdouble leap)
{
    // Steps shorter than a vector are quicker one by one.
    constexpr int start = 8;
    for (int k = 0; k < std::min(count, start); k++, first *= leap)
        out[k] = first;
    for (int done = 1; done < start; done *= 2)
        leap *= leap;
    vectorised([=](auto width) {
        cdouble turn = leap;
        for (int done = start; done < count; done *= 2, turn *= turn)
            for_packs<T>(
                width, std::min(done, count - done),
                [=, by = std::complex<T>(turn)](auto at) { at.put(out + done, at(out) * by); });
    });
}

template <class T>
void write_powers(const std::complex<T>* in, int count, T* out)
{
    for_packs<T>(count, [=](auto at) { at.put(out, power(at(in))); });
}

// Floats order as their bits do, once the negative ones are flipped. Halving that range by
// counting has no branches to mispredict, which makes it several times faster than nth_element.
template <class Bits, class T>
T rank_by_bits(const T* values, int count, int rank)
{
    return vectorised([=] {
        using range = std::numeric_limits<Bits>;
        const auto flipped = [](Bits bits) {
            return bits ^ (bits >> range::digits & range::max());
        };
        const auto key = [=](int k) { return flipped(bit_cast<Bits>(values[k])); };
        Bits low = range::max(), high = range::min();
        for (int k = 0; k < count; k++)
            low = std::min(low, key(k)), high = std::max(high, key(k));
        while (low < high) {
            const Bits middle = (low | high) - ((low ^ high) >> 1);
            int below = 0;
            for (int k = 0; k < count; k++)
                below += key(k) < middle;
            if (below == rank) { // it is the least of the others
                for (int k = 0; k < count; k++)
                    high = std::min(high, key(k) < middle ? range::max() : key(k));
                break;
            }
            low = below < rank ? middle : low, high = below < rank ? high : middle - 1;
        }
        return bit_cast<T>(flipped(high));
    });
}

} // namespace

void fill_phasors(cfloat* out, int count, cdouble first, double step)
{
    fill_by_doubling(out, count, first, phasor(step));
}

void fill_phasors(cdouble* out, int count, cdouble first, double step)
{
    fill_by_doubling(out, count, first, phasor(step));
}

void scale(const cfloat* in, float gain, int count, cfloat* out)
{
    for_packs(count, [=](auto at) { at.put(out, at(in) * gain); });
}

void weigh(const cfloat* in, const float* weights, int count, cfloat* out)
{
    for_packs(count, [=](auto at) { at.put(out, at(in) * at(weights)); });
}

void add_weighted(const cfloat* in, const float* weights, int count, cfloat* sum)
{
    for_packs(count, [=](auto at) { at.put(sum, at(sum) + at(in) * at(weights)); });
}

void fill_powers(cfloat* out, int count, cdouble ratio) { fill_by_doubling(out, count, 1, ratio); }

void add_phasors(cfloat* sum, int count, cdouble first, double step)
{
    constexpr int run = 256;
    cfloat fine[run];
    fill_phasors(fine, std::min(count, run), 1, step);
    const cdouble stride = phasor(step * run);
    for (int done = 0; done < count; done += run, first *= stride)
        add_scaled(fine, cfloat(first), std::min(count - done, run), sum + done);
}

void add_products(const cfloat* a, const cfloat* b, int count, cfloat* sum)
{
    for_packs(count, [=](auto at) { at.put(sum, at(sum) + at(a) * at(b)); });
}

void add_matches(const cfloat* a, const cfloat* b, int count, cfloat* sum)
{
    for_packs(count, [=](auto at) { at.put(sum, at(sum) + conj(at(a)) * at(b)); });
}

void mix(const cfloat* samples, cfloat dc, const cfloat* mixer, int count, cfloat* out)
{
    for_packs(count, [=](auto at) { at.put(out, (at(samples) - dc) * at(mixer)); });
}

void add_scaled(const cfloat* in, cfloat gain, int count, cfloat* sum)
{
    for_packs(count, [=](auto at) { at.put(sum, at(sum) + at(in) * gain); });
}

void add_scaled(const cdouble* in, cdouble gain, int count, cdouble* sum)
{
    for_packs<double>(count, [=](auto at) { at.put(sum, at(sum) + at(in) * gain); });
}

cfloat inner(const cfloat* a, const cfloat* b, int count)
{
    return sum_packs(count, [=](auto at) { return match(at(a), at(b)); });
}

cdouble inner(const cdouble* a, const cdouble* b, int count)
{
    return sum_packs<double>(count, [=](auto at) { return match(at(a), at(b)); });
}

cfloat sum(const cfloat* in, int count)
{
    return sum_packs(count, [=](auto at) { return at(in); });
}

float mean_of(const float* values, int count)
{
    return vectorised([=] {
        float total = 0;
#pragma omp simd reduction(+ : total)
        for (int k = 0; k < count; k++)
            total += values[k];
        return total / count;
    });
}

int count_above(const float* values, int count, float limit)
{
    return vectorised([=] {
        int above = 0;
        for (int k = 0; k < count; k++)
            above += values[k] > limit;
        return above;
    });
}

double energy(const cfloat* in, int count)
{
    const cfloat parts = sum_packs(count, [=](auto at) { return squares(at(in)); });
    if (const double sum = double(parts.real()) + parts.imag(); sum > 1e-25 && sum < 1e38)
        return sum;
    // The squares may have left the range of single precision.
    return vectorised([=] {
        const float* parts = reinterpret_cast<const float*>(in);
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int k = 0; k < 2 * count; k++)
            sum += double(parts[k]) * parts[k];
        return sum;
    });
}

void powers(const cfloat* in, int count, float* out) { write_powers(in, count, out); }

void add_powers(const cfloat* in, int count, float* sum)
{
    for_packs(count, [=](auto at) { at.put(sum, at(sum) + power(at(in))); });
}

std::vector<float> powers(const std::vector<cfloat>& in)
{
    std::vector<float> levels(in.size());
    write_powers(in.data(), in.size(), levels.data());
    return levels;
}

std::vector<double> powers(const std::vector<cdouble>& in)
{
    std::vector<double> levels(in.size());
    write_powers(in.data(), in.size(), levels.data());
    return levels;
}

float ranked(const std::vector<float>& values, int rank)
{
    return rank_by_bits<int32_t>(values.data(), values.size(), rank);
}

double ranked(const std::vector<double>& values, int rank)
{
    return rank_by_bits<int64_t>(values.data(), values.size(), rank);
}

// In squares of two by two, each number moved as if it were a double.
void transpose(const cfloat* in, int rows, int columns, cfloat* out)
{
    using two = lanes<double, 2>;
    const auto move = [](void* to, const void* from) { std::memcpy(to, from, sizeof(two)); };
    const int even_rows = columns % 2 ? 0 : rows & ~1;
    for (int column = 0; column + 1 < columns; column += 2)
        for (int row = 0; row < even_rows; row += 2) {
            two upper, lower;
            move(&upper, in + row * columns + column);
            move(&lower, in + (row + 1) * columns + column);
            const two left = {upper[0], lower[0]}, right = {upper[1], lower[1]};
            move(out + column * rows + row, &left);
            move(out + (column + 1) * rows + row, &right);
        }
    for (int row = even_rows; row < rows; row++)
        for (int column = 0; column < columns; column++)
            out[column * rows + row] = in[row * columns + column];
}

} // namespace gr::vofdm::kernel
