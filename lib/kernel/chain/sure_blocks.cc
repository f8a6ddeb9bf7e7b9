#include "sure_blocks.h"
#include "common/vectors.h"

namespace gr::vofdm::kernel {
namespace {

constexpr float rounding_margin = 0.999f;

} // namespace

sure_blocks::sure_blocks(rotation& rotation, const constellation& constellation)
    : d_rotation(rotation),
      d_constellation(constellation),
      d_half_step2(INFINITY),
      d_points(rotation.num_blocks() * rotation.block_size()),
      d_misses(d_points.size())
{
    const auto& points = constellation.points();
    for (size_t label = 1; label < points.size(); label++)
        d_half_step2 = std::min(d_half_step2, power(points[label] - points[0]) / 4);
}

void sure_blocks::set_channel(const cfloat* response)
{
    const int count = d_rotation.num_blocks(), size = d_rotation.block_size();
    d_safe.assign(count, 0);
    for (int m = 0; m < size; m++)
        for (int block = 0; block < count; block++)
            d_safe[block] += 1 / (power(response[m * count + block]) + 1e-20f);
    for (float& safe : d_safe)
        safe = rounding_margin * d_half_step2 * size / safe;
}

void sure_blocks::check(const cfloat* spectrum, const cfloat* response, const uint8_t* labels)
{
    const int count = d_rotation.num_blocks(), total = d_points.size();
    const cfloat* points = d_constellation.points().data();
    for (int k = 0; k < total; k++)
        d_points[k] = points[labels[k]];
    d_rotation.columns_to_spectrum(d_points.data(), d_misses.data());
    mix(d_misses.data(), 0, response, total, d_misses.data());
    add_scaled(spectrum, -1, total, d_misses.data());
    d_distance.assign(count, 0);
    for (int first = 0; first < total; first += count)
        add_powers(&d_misses[first], count, d_distance.data());
}

} // namespace gr::vofdm::kernel
