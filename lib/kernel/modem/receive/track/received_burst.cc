#include "received_burst.h"
#include "common/vectors.h"

#include <algorithm>

namespace gr::vofdm::kernel {
namespace {

constexpr double new_interferer = 4;
constexpr double drifted = 0.05;

} // namespace

bool branch::has_drifted() const
{
    const std::vector<cfloat>& first = *symbols.front().response;
    std::vector<cfloat> change = *symbols.back().response;
    add_scaled(first.data(), -1, change.size(), change.data());
    return energy(change) > drifted * energy(first);
}

bool received_burst::moving() const
{
    return std::any_of(branches.begin(), branches.end(), [](auto& each) { return each->moving; });
}

std::optional<int> received_burst::interfered_symbol() const
{
    const auto& own = best().symbols;
    const auto noisiest = std::max_element(
        own.begin(), own.end(), [](auto& a, auto& b) { return a.noise_var < b.noise_var; });
    if (!(noisiest->noise_var > new_interferer * best().preamble.noise_var))
        return std::nullopt;
    return noisiest - own.begin();
}

} // namespace gr::vofdm::kernel
