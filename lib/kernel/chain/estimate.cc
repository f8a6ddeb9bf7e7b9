#include "common/checks.h"
#include "common/numbers.h"
#include <gnuradio/vofdm/kernel/estimator.h>

#include <map>

namespace gr::vofdm::kernel {

bool channel_estimate::moves() const
{
    return std::any_of(dopplers.begin(), dopplers.end(), [](double shift) { return shift != 0; });
}

paths channel_estimate::at(double sample) const
{
    if (!moves())
        return *this;
    require(gains.size() == delays.size() && dopplers.size() == delays.size(),
            "give one gain and one shift a delay");
    std::map<double, cdouble> sums;
    for (size_t ray = 0; ray < delays.size(); ray++)
        sums[delays[ray]] += gains[ray] * phasor(dopplers[ray] * sample);
    paths still;
    for (const auto& [delay, gain] : sums) {
        still.delays.push_back(delay);
        still.gains.push_back(gain);
    }
    return still;
}

} // namespace gr::vofdm::kernel
