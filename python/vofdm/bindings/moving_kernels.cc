#include "convert.h"
#include <gnuradio/vofdm/kernel/moving.h>

namespace gr::vofdm::bindings {
namespace {

using namespace kernel;

std::vector<channel_estimate> to_channels(const py::iterable& channels)
{
    std::vector<channel_estimate> all;
    for (const py::handle from : channels) {
        channel_estimate& each = all.emplace_back();
        each.delays = to_vector(from.attr("delays").cast<array<double>>());
        each.gains = to_vector(from.attr("gains").cast<array<cdouble>>());
        each.dopplers = to_vector(from.attr("dopplers").cast<array<double>>());
        read_field(from, "noise_var", each.noise_var);
    }
    return all;
}

//! From (antennas, L, M) blocks to the data's points, or to their bits.
template <class Out>
auto deciding(void (moving_detector::*decide)(const std::vector<const cfloat*>&, Out*))
{
    return [=](moving_detector& self, const array<cfloat>& received) {
        const config& sizes = self.configuration();
        const cfloat* first = sized(received, self.antennas() * sizes.symbol_size());
        std::vector<const cfloat*> blocks;
        for (int antenna = 0; antenna < self.antennas(); antenna++)
            blocks.push_back(first + antenna * sizes.symbol_size());
        shape dimensions{sizes.data_points()};
        if (std::is_same_v<Out, float>)
            dimensions.push_back(bits_per_point(sizes.modulation));
        array<Out> result(dimensions);
        Out* out = result.mutable_data();
        without_gil([&] { (self.*decide)(blocks, out); });
        return result;
    };
}

void bind_channel(py::module_& module)
{
    py::class_<moving_channel>(module, "MovingChannel")
        .def(py::init([](int size, const py::iterable& channels) {
            return moving_channel(size, to_channels(channels));
        }))
        .def_readonly("noise_var", &moving_channel::noise_var)
        .def_property_readonly("weights",
                               [](moving_channel& self) { return to_array(self.weights); })
        .def_property_readonly(
            "levels",
            [](moving_channel& self) { return to_array(self.levels).reshape({-1, self.size()}); })
        .def("solve",
             [](moving_channel& self, const array<cfloat>& received, const array<cfloat>& prior,
                double prior_var, const array<uint8_t>& is_free) {
                 return to_array(self.solve(sized(received, self.weights.size() * self.size()),
                                            sized(prior, self.size()), prior_var,
                                            sized(is_free, self.size())));
             });
}

} // namespace

void bind_moving_kernels(py::module_& module)
{
    bind_channel(module);
    py::class_<moving_detector>(module, "MovingDetector")
        .def(py::init([](py::handle config, const std::string& method) {
            return std::make_unique<moving_detector>(to_config(config), method);
        }))
        .def("set_channels",
             [](moving_detector& self, const py::iterable& channels) {
                 self.set_channels(to_channels(channels));
             })
        .def("detect", deciding(&moving_detector::detect))
        .def("llrs", deciding(&moving_detector::llrs))
        .def("equalize", deciding(&moving_detector::equalize));
    py::class_<embedded_estimator>(module, "EmbeddedEstimator")
        .def(py::init([](py::handle config, const std::string& method) {
            return embedded_estimator(to_config(config), method);
        }))
        .def("set_seed", [](embedded_estimator&, uint64_t) {})
        .def("estimate", [](embedded_estimator& self, const array<cfloat>& blocks) {
            const cfloat* in = sized(blocks, self.configuration().symbol_size());
            const auto found = without_gil([&] { return self.estimate(in); });
            return py::make_tuple(to_array(found.delays), to_array(found.gains), found.noise_var,
                                  found.method, found.refitted, found.samples_read,
                                  to_array(found.dopplers));
        });
}

} // namespace gr::vofdm::bindings
