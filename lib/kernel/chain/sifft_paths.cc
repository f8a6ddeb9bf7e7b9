#include "path_fit.h"
#include "sifft_steps.h"
#include "tap_picking.h"
#include <gnuradio/vofdm/limits.h>

#include <set>

// The hashing says roughly where the paths are. Least squares on the samples that it read then take
// the strongest path near there, refine all delays and gains, and go on with what those leave.
namespace gr::vofdm::kernel {
namespace {

// The fit takes about so many of the samples read. Its error falls as K over their number.
constexpr int samples_per_path = 512;
// Short of this share of what is left, a path may be the skirt of one that the hashing missed.
constexpr int attempts = 2;
constexpr double dominant = 0.25;
// The hashing that looks for that one: its bins over the fewest, and the delays that it names.
constexpr int growth = 4, candidates = 4;
// In noise variances, beyond one a delay: what moving the delays must explain, for paths to win.
constexpr double evidence = 12;

//! A tap near n stands for an early path.
std::vector<double> within(delay_range searched, const std::vector<int64_t>& taps, int64_t size)
{
    std::vector<double> delays;
    for (const int64_t tap : taps)
        if (const int64_t delay = tap < searched.end ? tap : tap - size; delay >= searched.first)
            delays.push_back(delay);
    return delays;
}

path_fit fit_to_samples(const hasher& hasher, const std::vector<float>& weights, int enough)
{
    std::vector<int> bins;
    std::vector<cdouble> samples;
    std::vector<double> chosen_weights;
    for (const auto& [bin, sample] : hasher.some_samples(enough)) {
        bins.push_back(bin);
        samples.push_back(sample);
        chosen_weights.push_back(weights[bin < 0 ? bin + hasher.size : bin]);
    }
    return {int(hasher.size), std::move(bins), std::move(samples), std::move(chosen_weights)};
}

//! Stretches of delays that hold the taps found, with room on each side.
class stretches
{
public:
    explicit stretches(delay_range searched) : d_first(searched.first), d_last(searched.end - 1) {}

    void add(const std::vector<double>& delays)
    {
        for (const double delay : delays)
            d_centres.insert(int(delay + reach / 2) / reach * reach);
    }

    bool cover_all() const
    {
        return std::any_of(d_centres.begin(), d_centres.end(), [this](int centre) {
            return centre - reach <= d_first && d_last <= centre + reach;
        });
    }

    //! What the best new path would remove, and its delay.
    std::pair<double, double> best_path(path_fit& fit) const
    {
        std::pair<double, double> best;
        for (const int centre : d_centres)
            best = std::max(best, fit.best_near(centre, d_first, d_last));
        return best;
    }

private:
    static constexpr int reach = path_fit::reach;
    int d_first, d_last;
    std::set<int> d_centres;
};

} // namespace

std::optional<channel_estimate> paths_between_taps(hasher& hasher,
                                                   const std::vector<float>& weights, int max_paths,
                                                   delay_range searched, double floor)
{
    max_paths = std::min<int>({max_paths, limits::max_paths, int(hasher.size / 2)});
    auto taps = within(searched, strongest(hasher, hasher.taps.size()), hasher.size);
    stretches near(searched);
    near.add(taps);
    taps.resize(std::min<size_t>(taps.size(), max_paths));
    if (taps.empty())
        return std::nullopt;
    path_fit fit = fit_to_samples(hasher, weights, samples_per_path * max_paths);
    const double total = fit.left();
    fit.set_delays(taps);
    const double least_gain =
        std::max((taps.size() + evidence) * fit.left() / fit.num_bins(), rounding * total);
    if (!(fit.next_step().second > least_gain))
        return std::nullopt;

    fit.set_delays({});
    hasher.taps.clear();
    while (int(fit.delays.size()) < max_paths) {
        auto best = near.best_path(fit);
        const double margin = std::log(searched.end - searched.first) + 7;
        const double least = std::max(margin * fit.noise(), floor * total);
        for (int attempt = 0; attempt < attempts && !near.cover_all(); attempt++) {
            if (best.first >= (attempt ? least : dominant * fit.left()))
                break;
            hasher.known_paths = fit;
            const flat_window& window =
                flat_window::of(growth * bin_count(max_paths), flat_window::cut_short);
            near.add(within(searched, coordinates(hasher, window, candidates), hasher.size));
            best = near.best_path(fit);
        }
        if (!(best.first > least))
            break;
        fit.add_path(best.second, 0.01 * floor * total);
    }
    return channel_estimate{fit.by_delay(), fit.noise(), "approx", false, hasher.samples_read()};
}

} // namespace gr::vofdm::kernel
