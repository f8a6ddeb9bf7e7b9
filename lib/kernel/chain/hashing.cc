#include "hashing.h"
#include "common/cholesky.h"
#include "common/packs.h"
#include "common/vectors.h"

#include <mutex>
#include <numeric>

namespace gr::vofdm::kernel {
namespace {

constexpr int exact_span = 10, short_span = 3;
constexpr double exact_taper = 0.9, short_taper = 0.7;
// A tap's samples are one short tone, again and again at another phase.
constexpr int max_tone = 384;

int64_t signed_bin(int64_t index, int64_t size) { return 2 * index < size ? index : index - size; }

template <class Sample>
void gather(const response_view& response, const sample_run& run, cfloat* out)
{
    const char* data = static_cast<const char*>(response.data);
    const int64_t size = response.size, stride = response.stride;
    for (int64_t k = 0, index = run.start; k < run.count; k++) {
        Sample value;
        std::memcpy(&value, data + index * stride, sizeof value);
        out[k] = cfloat(value);
        index += index + run.stride < size ? run.stride : run.stride - size;
    }
}

//! The sum of conj(tone) * samples, where the tone of `length` comes again times `leap`.
cdouble matched(const cfloat* tone, int length, cdouble leap, const cfloat* samples, int count)
{
    return vectorised([=](auto width) {
        cdouble sum = 0, turn = 1;
        for (int done = 0; done < count; done += length, turn *= std::conj(leap))
            sum += turn * cdouble(sum_packs(width, std::min(length, count - done), [=](auto at) {
                       return match(at(tone), at(samples + done));
                   }));
        return sum;
    });
}

//! samples -= gain * tone, likewise.
void subtract(const cfloat* tone, int length, cdouble leap, cdouble gain, cfloat* samples,
              int count)
{
    vectorised([=](auto width) {
        cdouble turn = gain;
        for (int done = 0; done < count; done += length, turn *= leap)
            for_packs(width, std::min(length, count - done), [=, by = cfloat(turn)](auto at) {
                at.put(samples + done, at(samples + done) - at(tone) * by);
            });
    });
}

//! Complex numbers with their parts apart, which is how loops over many taps are quickest.
struct parts {
    double re, im;
    VOFDM_INLINE friend parts matched(parts a, parts b)
    {
        return {a.re * b.re + a.im * b.im, a.re * b.im - a.im * b.re};
    }
};
constexpr int tap_group = 8;

//! The overlaps of the tap `row` with the first `count`, over one series. The `table` has a line of
//! real and one of imaginary parts for each of its phases, and a column for each tap.
void add_series(const double* table, int columns, int row, int count, int runs, int length,
                cdouble* sums)
{
    // Under decimation two taps can have one step. This turns their 0 / 0 into the run's length.
    constexpr double nudge = 1e-13;
    vectorised([=] {
        const auto against_row = [=](int phase, int tap) {
            const double *re = table + 2 * phase * columns, *im = re + columns;
            return matched(parts{re[row], im[row]}, parts{re[tap], im[tap]});
        };
        for (int first = 0; first < count; first += tap_group) {
            double re[tap_group] = {}, im[tap_group] = {};
            for (int run = 0; run < runs; run++)
#pragma omp simd
                for (int k = 0; k < tap_group; k++) {
                    const parts start = against_row(2 + run, first + k);
                    re[k] += start.re, im[k] += start.im;
                }
            double* out = reinterpret_cast<double*>(sums + first);
#pragma omp simd
            for (int k = 0; k < tap_group; k++) {
                parts step = against_row(0, first + k), whole = against_row(1, first + k);
                step.re -= 1 + nudge, whole.re -= 1 + nudge * length;
                const parts series = matched(step, whole);
                const double inverse = 1 / (step.re * step.re + step.im * step.im);
                out[2 * k] += (re[k] * series.re - im[k] * series.im) * inverse;
                out[2 * k + 1] += (re[k] * series.im + im[k] * series.re) * inverse;
            }
        }
    });
}

} // namespace

const flat_window& flat_window::of(int bins, shape kind)
{
    static std::mutex mutex;
    static std::map<std::pair<int, shape>, flat_window> made;
    const std::lock_guard lock(mutex);
    return made.try_emplace({bins, kind}, bins, kind).first->second;
}

flat_window::flat_window(int bins, shape kind)
    : bins(bins),
      is_exact(kind != cut_short),
      first(kind == box ? 0 : -(is_exact ? exact_span : short_span) * bins / 2),
      inverse(fft::inverse, bins)
{
    if (kind == box) {
        weights.assign(bins, 1.f / bins);
        d_steep = 1e3, d_norm = 0.5; // a step
        return;
    }
    const double taper = is_exact ? exact_taper : short_taper;
    std::vector<double> curve;
    for (int k = first; k < -first; k++) {
        const double x = double(k) / bins;
        curve.push_back(sinc(x) * std::exp(-0.5 * x * x / (taper * taper)));
    }
    const double sum = std::accumulate(curve.begin(), curve.end(), 0.0);
    for (const double weight : curve)
        weights.push_back(weight / sum);
    d_steep = std::sqrt(2) * pi * taper;
    d_norm = 0.5 / std::erf(d_steep / 2);
}

double flat_window::gain(double offset) const { return edge(offset + 0.5) - edge(offset - 0.5); }

std::shared_ptr<const roots_of_unity> roots_of_unity::of(int64_t size)
{
    thread_local std::shared_ptr<const roots_of_unity> latest;
    if (!latest || latest->d_size != size)
        latest = std::make_shared<roots_of_unity>(size);
    return latest;
}

roots_of_unity::roots_of_unity(int64_t size)
    : d_size(size),
      d_shift(std::ceil(std::log2(size) / 2)),
      d_fine(1 << d_shift),
      d_coarse((size >> d_shift) + 1)
{
    for (size_t k = 0; k < d_fine.size(); k++)
        d_fine[k] = phasor(-double(k) / size);
    for (size_t k = 0; k < d_coarse.size(); k++)
        d_coarse[k] = phasor(-double(k << d_shift) / size);
}

hasher::hasher(const response_view& response, uint64_t seed)
    : size(response.size), random(seed), d_response(response), d_roots(roots_of_unity::of(size))
{
}

permutation hasher::draw_permutation()
{
    // An odd stride is not enough unless n is a power of two.
    int64_t stride;
    do
        stride = random.below(size);
    while (std::gcd(stride, size) != 1);
    return {stride, random.below(size)};
}

const cfloat* hasher::read(sample_run run)
{
    run.start = wrap(run.start, size);
    if (!d_is_open || d_series.back().stride != run.stride || d_series.back().count != run.count)
        d_series.push_back({run.stride, run.count, {}, {}});
    d_is_open = true;
    series& last = d_series.back();
    last.starts.push_back(run.start);
    // Floats, since complex numbers would be zeroed first.
    auto* samples =
        reinterpret_cast<cfloat*>(last.samples.emplace_back(new float[2 * run.count]).get());
    (d_response.is_double ? gather<cdouble> : gather<cfloat>)(d_response, run, samples);
    d_energy += energy(samples, run.count);
    d_samples_read += run.count;
    return samples;
}

std::vector<std::pair<int, cdouble>> hasher::some_samples(int enough) const
{
    std::vector<std::pair<int, cdouble>> chosen;
    const int64_t step = std::max<int64_t>(d_samples_read / enough, 1);
    int64_t next = 0;
    for (const series& each : d_series)
        for (size_t run = 0; run < each.starts.size(); run++, next -= each.count)
            for (; next < each.count; next += step)
                chosen.emplace_back(
                    signed_bin((each.starts[run] + each.stride * next) % size, size),
                    each.run(run)[next]);
    std::sort(chosen.begin(), chosen.end(), [](auto& a, auto& b) { return a.first < b.first; });
    const auto same_bin = [](auto& a, auto& b) { return a.first == b.first; };
    chosen.erase(std::unique(chosen.begin(), chosen.end(), same_bin), chosen.end());
    return chosen;
}

double hasher::refit()
{
    d_is_open = false;
    follow_taps();
    for (tap_sums& sums : d_sums)
        add_matches(sums);
    add_overlaps();
    const int count = d_sums.size();
    cholesky gram(count);
    std::vector<cdouble> matches;
    for (int row = 0; row < count; row++) {
        std::copy_n(d_sums[row].overlaps.begin(), row, &gram(row, 0));
        gram(row, row) = d_samples_read + 1e-9;
        matches.push_back(d_sums[row].matched);
        d_sums[row].done = d_series.size();
    }
    gram.factor();
    const auto gains = gram.solve(matches);
    for (int row = 0; row < count; row++)
        taps[d_sums[row].delay] = gains[row];
    return (d_energy - inner(gains.data(), matches.data(), count).real()) / d_samples_read;
}

// Drops the sums of the taps that have gone, and starts those of the new ones.
void hasher::follow_taps()
{
    for (int row = d_sums.size() - 1; row >= 0; row--) {
        if (taps.count(d_sums[row].delay))
            continue;
        for (auto later = d_sums.erase(d_sums.begin() + row); later != d_sums.end(); later++)
            later->overlaps.erase(later->overlaps.begin() + row);
    }
    for (const auto& tap : taps) {
        const auto is_its = [&](const tap_sums& sums) { return sums.delay == tap.first; };
        if (std::none_of(d_sums.begin(), d_sums.end(), is_its))
            d_sums.push_back({tap.first});
    }
}

void hasher::add_matches(tap_sums& sums) const
{
    const int64_t delay = sums.delay;
    cfloat tone[max_tone];
    for (size_t index = sums.done; index < d_series.size(); index++) {
        const series& each = d_series[index];
        const int length =
            std::min(each.count, each.count * each.starts.size() < 2048 ? max_tone / 3 : max_tone);
        const int64_t turn = each.stride * delay;
        fill_powers(tone, length, sums.phases.emplace_back(phase_factor(1, turn)));
        const cdouble leap = phase_factor(length, turn);
        sums.phases.push_back(length == each.count ? leap : phase_factor(each.count, turn));
        for (size_t run = 0; run < each.starts.size(); run++) {
            const cdouble start = sums.phases.emplace_back(phase_factor(each.starts[run], delay));
            sums.matched +=
                std::conj(start) * matched(tone, length, leap, each.run(run), each.count);
        }
    }
}

// Over a run, two taps overlap by a geometric series, which all runs of a series share.
void hasher::add_overlaps()
{
    // Rows are summed in whole vectors, and what lies past their ends is not kept.
    const auto padded = [](size_t count) {
        return int(count + tap_group - 1) / tap_group * tap_group;
    };
    const int columns = padded(d_sums.size());
    std::vector<double> table;
    for (size_t index = 0, first = 0; index < d_series.size(); index++) {
        const series& each = d_series[index];
        const size_t runs = each.starts.size();
        table.resize(2 * (2 + runs) * columns);
        for (size_t tap = 0; tap < d_sums.size(); tap++)
            for (size_t k = 0; k < 2 + runs; k++) {
                table[2 * k * columns + tap] = d_sums[tap].phases[first + k].real();
                table[(2 * k + 1) * columns + tap] = d_sums[tap].phases[first + k].imag();
            }
        for (size_t row = 1; row < d_sums.size(); row++) {
            if (index < d_sums[row].done)
                continue;
            d_sums[row].overlaps.resize(padded(row));
            add_series(table.data(), columns, row, padded(row), runs, each.count,
                       d_sums[row].overlaps.data());
        }
        first += 2 + runs;
    }
}

hashing::hashing(hasher& source, const flat_window& window, permutation order)
    : d_source(source),
      d_window(window),
      d_order(order),
      d_weights(window.weights.size()),
      d_folded(window.bins)
{
    const int count = d_weights.size(), length = std::min(count, max_tone / 3);
    fill_phasors(d_weights.data(), count, source.phase_factor(-window.first, order.shift),
                 double(order.shift) / source.size);
    weigh(d_weights.data(), window.weights.data(), count, d_weights.data());
    d_taps.reserve(source.taps.size());
    d_tones.resize(window.is_exact ? 0 : source.taps.size() * length);
    for (const auto& [delay, gain] : source.taps) {
        known_tap tap{delay, gain, 0, {}, 0};
        if (window.is_exact) {
            const double place = position(delay), nearest = std::rint(place);
            const double above = window.edge(place - nearest + 0.5),
                         below = window.edge(place - nearest - 0.5);
            const double far = window.edge(INFINITY);
            tap.first = nearest - 1;
            tap.shares[0] = far - above, tap.shares[1] = above - below, tap.shares[2] = below + far;
        } else {
            const int64_t turn = order.stride * delay;
            fill_powers(&d_tones[d_taps.size() * length], length, source.phase_factor(1, turn));
            tap.leap = source.phase_factor(length, turn);
        }
        d_taps.push_back(tap);
    }
}

std::vector<cfloat> hashing::bins_at(int64_t offset)
{
    const int count = d_weights.size(), size = d_window.bins,
              length = std::min(count, max_tone / 3);
    const sample_run run{d_order.stride,
                         wrap(offset + d_order.stride * d_window.first, d_source.size), count};
    const cfloat* samples = d_source.read(run);
    if (!d_window.is_exact) {
        d_left.assign(samples, samples + count);
        samples = d_left.data();
        for (size_t k = 0; k < d_taps.size(); k++)
            subtract(&d_tones[k * length], length, d_taps[k].leap,
                     d_taps[k].gain * d_source.phase_factor(run.start, d_taps[k].delay),
                     d_left.data(), count);
        for (size_t k = 0; k < d_source.known_paths.delays.size(); k++)
            subtract_path(run, d_source.known_paths.delays[k], d_source.known_paths.gains[k]);
    }
    set_zeros(d_folded, size);
    for (int done = 0; done < count;) {
        const int at = (d_window.first + done) & (size - 1); // B is a power of two
        const int part = std::min(size - at, count - done);
        add_products(samples + done, &d_weights[done], part, &d_folded[at]);
        done += part;
    }
    std::vector<cfloat> bins(size);
    d_window.inverse(d_folded.data(), bins.data());
    if (d_window.is_exact)
        for (const known_tap& tap : d_taps) {
            const cfloat heard(offset ? tap.gain * d_source.phase_factor(offset, tap.delay)
                                      : tap.gain);
            for (int j = 0; j < 3; j++)
                bins[(tap.first + j) & (size - 1)] -= heard * tap.shares[j];
        }
    return bins;
}

double hashing::position(int64_t delay) const
{
    const int64_t size = d_source.size;
    return double((d_order.stride * delay + size - d_order.shift) % size) * d_window.bins / size;
}

// Unlike a whole tap, a path rotates by another angle where the run wraps round the band's edge.
void hashing::subtract_path(const sample_run& samples, double delay, cdouble gain)
{
    const int64_t size = d_source.size;
    const cdouble onward = phasor(-delay * samples.stride / size);
    const cdouble wrapped = phasor(-delay * (samples.stride - size) / size);
    int64_t bin = signed_bin(samples.start, size);
    cdouble value = gain * phasor(-delay * bin / size);
    for (int k = 0; k < samples.count; k++) {
        d_left[k] -= cfloat(value);
        const bool wraps = 2 * (bin + samples.stride) >= size;
        bin += wraps ? samples.stride - size : samples.stride;
        value *= wraps ? wrapped : onward;
    }
}

} // namespace gr::vofdm::kernel
