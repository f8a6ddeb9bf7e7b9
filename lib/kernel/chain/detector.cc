#include "common/checks.h"
#include "common/vectors.h"
#include "detector_table.h"
#include "short_blocks.h"
#include "sphere.h"
#include "sure_blocks.h"
#include <gnuradio/vofdm/kernel/detector.h>

namespace gr::vofdm::kernel {
namespace {

// Single precision resolves no less noise than this, relative to the signal.
constexpr double min_noise = 1e-8;
constexpr float max_level = 1e24f;
constexpr int max_widenings = 64;

enum class radius_rule { adaptive, paper, paper_floor };

//! What "auto" runs. The borders are measured in docs/detectors.md.
const char* choose_detector(int kappa, int block_size, int bits)
{
    if (kappa <= 1)
        return "mmse";
    if (kappa * bits <= 4 && block_size <= 16)
        return "pis";
    return block_size * bits <= 16 ? "ml" : "ep";
}

//! Whether a row brings in so many points at once that PIS is quicker on a triangle's tree.
bool has_dense_rows(int kappa, int block_size, int bits)
{
    const bool is_wide = kappa > 2 || 2 * kappa > block_size;
    return is_wide && kappa * bits > 4 && block_size * bits <= limits::max_ml_bits;
}

} // namespace

class detector::impl
{
public:
    //! Where the results go: M points or their LLRs for each block asked for.
    struct output {
        cfloat* points;
        float* llrs;
    };

    impl(int num_blocks, int block_size, const std::string& modulation, const detection& options)
        : num_blocks(num_blocks),
          block_size(block_size),
          alphabet(modulation),
          d_asked(detector_named(options.method)),
          d_rule(radius_rule(
              choice("radius_rule", options.radius_rule, {"adaptive", "paper", "paper-floor"}))),
          d_erase(choice("on_empty", options.on_empty, {"widen", "erase"})),
          d_as_printed(choice("search", options.search, {"fastest", "paper"})),
          d_radius(options.radius),
          d_response(checked_size(num_blocks, block_size)),
          d_spectrum(d_response.size()),
          d_equalizer(num_blocks, block_size),
          d_labels(d_response.size()),
          d_vector(block_size)
    {
        require(options.radius.value_or(0) >= 0, "radius must not be negative");
        if (d_asked.search == detector_entry::full)
            in_range("block_size * bits for ml", block_size * alphabet.bits(), 1,
                     limits::max_ml_bits);
    }

    void set_channel(const cfloat* response, double noise_var, bool between_samples)
    {
        d_between_samples = between_samples;
        const double level = energy(response, d_response.size()) / d_response.size();
        d_scale = level > 1e-70 && std::isfinite(level) ? 1 / std::sqrt(level) : 0;
        if (d_scale == 0)
            return;
        scale(response, d_scale, d_response.size(), d_response.data());
        d_noise_var = std::min(std::max(min_noise, noise_var * d_scale * d_scale), 1 / min_noise);
        d_method = &d_asked;
        if (d_method->equalize)
            return;
        if (!d_sphere) {
            d_sphere.emplace(d_equalizer.rotator(), alphabet);
            d_sure.emplace(d_equalizer.rotator(), alphabet);
        }
        d_sure->set_channel(d_response.data());
        if (d_method->search != detector_entry::full)
            d_kappa = d_sphere->use_sparse_channel(d_response.data());
        if (d_method->search == detector_entry::none)
            d_method = &detector_named(choose_detector(d_kappa, block_size, alphabet.bits()));
        const bool pis = d_method->search == detector_entry::sparse;
        d_dense = pis && !d_as_printed && has_dense_rows(d_kappa, block_size, alphabet.bits());
        const bool seeks_nearest = d_dense || d_method->search == detector_entry::full;
        if (seeks_nearest)
            d_sphere->use_full_channel(d_response.data(), d_noise_var, pis);
        d_guess_is_nearest = seeks_nearest && short_blocks::suit(block_size, alphabet.bits());
        if (d_guess_is_nearest && !d_short)
            d_short.emplace(d_equalizer.rotator());
        if (d_guess_is_nearest)
            d_short->set_channel(d_response.data());
    }

    void run(const cfloat* spectrum, const std::vector<int>& blocks, output out)
    {
        scale(spectrum, d_scale, d_spectrum.size(), d_spectrum.data());
        d_level.assign(num_blocks, 0);
        for (int m = 0; m < block_size; m++)
            add_powers(&d_spectrum[m * num_blocks], num_blocks, d_level.data());
        d_slots.clear();
        for (size_t slot = 0; slot < blocks.size(); slot++) {
            const float level = d_level[in_range("a block", blocks[slot], 0, num_blocks - 1)];
            level > 0 && level < max_level ? d_slots.push_back(slot) : erase(slot, out);
        }
        if (d_slots.empty())
            return;
        const bool searches = !d_method->equalize;
        if (searches)
            search(blocks, out); // leaves the slots on which it gave up
        if (!d_slots.empty()) {
            equalize(searches ? d_ep : *d_method);
            out.llrs ? write_llrs(blocks, out.llrs) : write_points(blocks, out.points);
        }
    }

    void estimate(const cfloat* spectrum, const std::vector<int>& blocks, cfloat* values)
    {
        scale(spectrum, d_scale, d_spectrum.size(), d_spectrum.data());
        equalize(d_mmse);
        for (const int block : blocks)
            values = copy_estimate(in_range("a block", block, 0, num_blocks - 1), values);
    }

    std::string method() const
    {
        if (d_method->search != detector_entry::sparse)
            return d_method->name;
        return d_as_printed ? "pis/paper" : d_dense ? "pis/ml-tree" : "pis/pruned";
    }

    const int num_blocks;
    const int block_size;
    const constellation alphabet;
    uint64_t empty_sets = 0;
    uint64_t fallbacks = 0;
    uint64_t candidates = 0;

private:
    size_t llrs_per_block() const { return block_size * alphabet.bits(); }

    void erase(size_t slot, output out) const
    {
        if (out.llrs)
            std::fill_n(out.llrs + slot * llrs_per_block(), llrs_per_block(), 0);
        else
            std::fill_n(out.points + slot * block_size, block_size, 0);
    }

    void equalize(const detector_entry& how)
    {
        (d_equalizer.*how.equalize)({d_spectrum.data(), d_response.data(), d_noise_var, alphabet});
    }

    cfloat* copy_estimate(int block, cfloat* values) const
    {
        const cfloat* column = &d_equalizer.estimate()[block];
        for (int m = 0, size = block_size, stride = num_blocks; m < size; m++)
            std::memcpy(values++, column + m * stride, sizeof(cfloat)); // one move, not two
        return values;
    }

    void slice()
    {
        alphabet.nearest(d_equalizer.estimate().data(), d_labels.size(), d_labels.data());
    }

    void write_points(const std::vector<int>& blocks, cfloat* points)
    {
        slice();
        for (const size_t slot : d_slots)
            write_guess(blocks[slot], slot, points);
    }

    void write_guess(int block, size_t slot, cfloat* points) const
    {
        for (int m = 0; m < block_size; m++)
            points[slot * block_size + m] = alphabet.points()[d_labels[m * num_blocks + block]];
    }

    void write_llrs(const std::vector<int>& blocks, float* llrs)
    {
        d_values.resize(blocks.size() * block_size);
        d_precision.resize(d_values.size());

        for (const size_t slot : d_slots) {
            copy_estimate(blocks[slot], &d_values[slot * block_size]);
            std::fill_n(&d_precision[slot * block_size], block_size,
                        d_equalizer.precision()[blocks[slot]]);
        }
        // One call for each run of neighbouring slots keeps the vector loop long.
        for (size_t first = 0, end = 1; first < d_slots.size(); first = end++) {
            while (end < d_slots.size() && d_slots[end] == d_slots[end - 1] + 1)
                end++;
            const size_t at = d_slots[first] * block_size;
            alphabet.llrs(&d_values[at], &d_precision[at], (end - first) * block_size,
                          llrs + at * alphabet.bits());
        }
    }

    //! Whether PIS would be past its limit with the trials of its rows alone.
    bool is_too_wide() const
    {
        const double row_bits = d_as_printed ? std::log2(block_size) : 0;
        return block_size > limits::max_pis_block_size ||
               (!d_dense && d_kappa * alphabet.bits() + row_bits > std::log2(limits::max_pis_work));
    }

    void search(const std::vector<int>& blocks, output out)
    {
        const bool pis = d_method->search == detector_entry::sparse,
                   as_printed = pis && d_as_printed;
        if (pis && is_too_wide()) {
            fallbacks += d_slots.size();
            return;
        }
        if (!as_printed)
            guess(pis ? d_mmse : d_ep, out);
        d_sphere->load_symbol(d_spectrum.data(), d_response.data());
        const float radius2 = pis ? std::min(squared_radius(), 1e38) : INFINITY;
        const auto decided = [&](size_t slot) {
            const int block = blocks[slot];
            if (as_printed)
                return search_as_printed(block, radius2, slot, out);
            return (!out.llrs && shortcut(block, radius2, slot, out.points)) ||
                   search_block(block, radius2, slot, out);
        };
        d_slots.erase(std::remove_if(d_slots.begin(), d_slots.end(), decided), d_slots.end());
    }

    //! A cheap vector bounds the distance. The search then looks for anything nearer.
    void guess(const detector_entry& cheap, output out)
    {
        if (d_guess_is_nearest) {
            d_short->nearest(d_spectrum.data(), d_response.data(), d_labels.data());
        } else {
            equalize(cheap);
            slice();
        }
        candidates += d_slots.size() * (d_guess_is_nearest ? short_blocks::nodes : 1);
        if (!out.llrs)
            d_sure->check(d_spectrum.data(), d_response.data(), d_labels.data());
    }

    //! Decides a block whose sphere cannot matter, if it is one.
    bool shortcut(int block, float radius2, size_t slot, cfloat* points)
    {
        if (!d_sure->is_within(block, radius2))
            return false;
        if (d_guess_is_nearest || d_sure->is_nearest(block)) {
            write_guess(block, slot, points);
            return true;
        }
        if (!d_dense)
            return false;
        tree_search& search = d_sphere->load_triangle(block);
        search.nearest(read_guess(block));
        candidates += search.tried();
        write_vector(slot, points);
        return !search.gave_up();
    }

    uint8_t* read_guess(int block)
    {
        for (int m = 0; m < block_size; m++)
            d_vector[m] = d_labels[m * num_blocks + block];
        return d_vector.data();
    }

    void write_vector(size_t slot, cfloat* points) const
    {
        for (int m = 0; m < block_size; m++)
            points[slot * block_size + m] = alphabet.points()[d_vector[m]];
    }

    bool search_block(int block, float radius2, size_t slot, output out)
    {
        tree_search& search = d_sphere->load_block(block);
        read_guess(block);
        if (d_dense) // the nearest of all vectors, which is nearly always within the sphere
            search.nearest(d_vector.data());
        const auto [distance, worst_row] = search.distances(d_vector.data());
        // Between samples there is no paper to follow, and widening goes straight to that vector.
        if (d_dense && d_between_samples && !d_erase && worst_row > radius2) {
            empty_sets++;
            radius2 = worst_row * 1.001f;
        }
        float least = INFINITY;
        for (int attempt = 0; attempt < max_widenings; attempt++) {
            least = worst_row <= radius2 ? distance : INFINITY;
            if (!d_dense || least == INFINITY)
                search.improve(radius2, d_vector.data(), least);
            if (least < INFINITY || search.gave_up())
                break;
            empty_sets += attempt == 0;
            if (d_erase)
                break;
            radius2 = widened(radius2);
        }
        if (least == INFINITY)
            erase(slot, out);
        else if (out.llrs)
            search.llrs(radius2, least, d_noise_var, out.llrs + slot * llrs_per_block());
        else
            write_vector(slot, out.points);
        candidates += search.tried();
        fallbacks += search.gave_up();
        return !search.gave_up() || (d_method->search == detector_entry::full && !out.llrs);
    }

    bool search_as_printed(int block, float radius2, size_t slot, output out)
    {
        paper_search& search = d_sphere->load_as_printed(block);
        float least = INFINITY;
        for (int attempt = 0; attempt < max_widenings; attempt++, radius2 = widened(radius2)) {
            least = search.nearest_within(radius2, d_vector.data());
            if (least < INFINITY || search.gave_up())
                break;
            empty_sets += attempt == 0;
            if (d_erase)
                break;
        }
        if (least == INFINITY)
            erase(slot, out);
        else if (out.llrs)
            search.llrs(least, d_noise_var, out.llrs + slot * llrs_per_block());
        else
            write_vector(slot, out.points);
        candidates += search.tried();
        fallbacks += search.gave_up();
        return !search.gave_up();
    }

    float widened(float radius2) const { return std::max(2 * radius2, d_noise_var); }

    //! For a channel of unit power.
    double squared_radius() const
    {
        const double scale2 = d_scale * d_scale;
        if (d_radius)
            return *d_radius * *d_radius * scale2;
        if (d_rule == radius_rule::adaptive)
            return d_noise_var *
                   std::max<double>(-d_kappa * std::log(d_noise_var), std::log(block_size) + 7);
        // Eq. (36) takes rho as 1 / sigma^2, whatever the channel's gain.
        const double noise_var = d_noise_var / scale2;
        const double floor = d_rule == radius_rule::paper_floor ? std::log(100) / 100 : 0;
        return d_kappa * std::max(-noise_var * std::log(noise_var), floor) * scale2;
    }

    const detector_entry& d_asked;
    const detector_entry &d_mmse = detector_named("mmse"), &d_ep = detector_named("ep");
    const radius_rule d_rule;
    const bool d_erase, d_as_printed;
    const std::optional<double> d_radius;
    const detector_entry* d_method = &d_mmse;
    int d_kappa = 0;
    bool d_dense = false, d_between_samples = false;
    double d_scale = 0;
    float d_noise_var = 1;
    std::vector<cfloat> d_response, d_spectrum, d_values;
    equalizer d_equalizer;
    std::optional<sphere> d_sphere;
    std::optional<sure_blocks> d_sure;
    std::optional<short_blocks> d_short;
    bool d_guess_is_nearest = false;
    std::vector<uint8_t> d_labels, d_vector;
    std::vector<float> d_level, d_precision;
    std::vector<size_t> d_slots; // positions in `blocks` that are still to be decided
};

std::vector<std::string> detector::names() { return names_in(detector_table); }

detector::detector(int num_blocks, int block_size, const std::string& modulation,
                   const detection& detection)
    : d_impl(std::make_unique<impl>(num_blocks, block_size, modulation, detection))
{
}

detector::~detector() = default;
int detector::num_blocks() const { return d_impl->num_blocks; }
int detector::block_size() const { return d_impl->block_size; }
int detector::bits() const { return d_impl->alphabet.bits(); }
uint64_t detector::empty_sets() const { return d_impl->empty_sets; }
uint64_t detector::candidates() const { return d_impl->candidates; }
std::string detector::method() const { return d_impl->method(); }
uint64_t detector::fallbacks() const { return d_impl->fallbacks; }

void detector::set_channel(const cfloat* response, double noise_var, bool between_samples)
{
    d_impl->set_channel(response, noise_var, between_samples);
}

void detector::detect(const cfloat* spectrum, const std::vector<int>& blocks, cfloat* points)
{
    d_impl->run(spectrum, blocks, {points, nullptr});
}

void detector::equalize(const cfloat* spectrum, const std::vector<int>& blocks, cfloat* values)
{
    d_impl->estimate(spectrum, blocks, values);
}

void detector::llrs(const cfloat* spectrum, const std::vector<int>& blocks, float* llrs)
{
    d_impl->run(spectrum, blocks, {nullptr, llrs});
}

} // namespace gr::vofdm::kernel
