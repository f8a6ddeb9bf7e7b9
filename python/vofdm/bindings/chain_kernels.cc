#include "convert.h"
#include <gnuradio/vofdm/kernel/constellation.h>
#include <gnuradio/vofdm/kernel/detector.h>
#include <gnuradio/vofdm/kernel/estimator.h>
#include <gnuradio/vofdm/kernel/paths.h>
#include <gnuradio/vofdm/kernel/pilots.h>
#include <gnuradio/vofdm/kernel/sifft.h>
#include <gnuradio/vofdm/limits.h>

namespace gr::vofdm::bindings {
namespace {

using namespace kernel;

int checked_count(py::ssize_t count)
{
    if (count < 0 || count > limits::max_symbol_size)
        throw py::value_error("the array is longer than the largest symbol");
    return count;
}

void bind_mapping(py::module_& module)
{
    module.def("map_bytes",
               [](const array<uint8_t>& data, const std::string& modulation, int num_points) {
                   array<cfloat> points(checked_count(num_points));
                   map_bytes(data.data(), checked_count(data.size()), constellation(modulation),
                             points.mutable_data(), num_points);
                   return points;
               });
    module.def("demap_points", [](const array<cfloat>& points, const std::string& modulation) {
        const constellation alphabet(modulation);
        array<uint8_t> data(checked_count(points.size()) * alphabet.bits() / 8);
        demap_points(points.data(), points.size(), alphabet, data.mutable_data());
        return data;
    });
    module.def("design_pilots", [](int block_size, int num_pilots, const std::string& kind) {
        const auto pilots =
            without_gil([&] { return design_pilots(block_size, num_pilots, kind); });
        return array<cfloat>(shape{num_pilots, block_size}, pilots.data());
    });
    module.def("insert_pilots", [](const array<cfloat>& data, const array<cfloat>& pilots) {
        const config layout{checked_count(data.shape(0) + pilots.shape(0)),
                            checked_count(data.shape(1)), checked_count(pilots.shape(0)), 0};
        array<cfloat> blocks(shape{layout.checked().num_blocks, layout.block_size});
        insert_pilots(sized(data, layout.data_points()),
                      sized(pilots, layout.num_pilots * layout.block_size), layout,
                      blocks.mutable_data());
        return blocks;
    });
}

void bind_transforms(py::module_& module)
{
    py::class_<vector_transform>(module, "VectorTransform")
        .def(py::init<int, int, int>())
        .def("modulate",
             [](vector_transform& self, const array<cfloat>& blocks) {
                 return map_symbols<cfloat>(blocks, {self.num_blocks(), self.block_size()},
                                            {self.symbol_samples()},
                                            [&](auto in, auto out) { self.modulate(in, out); });
             })
        .def("demodulate", [](vector_transform& self, const array<cfloat>& samples) {
            return map_symbols<cfloat>(samples, {self.symbol_samples()},
                                       {self.num_blocks(), self.block_size()},
                                       [&](auto in, auto out) { self.demodulate(in, out); });
        });
    py::class_<rotation>(module, "Rotation")
        .def(py::init<int, int>())
        .def("to_spectrum",
             [](rotation& self, const array<cfloat>& blocks) {
                 return map_symbols<cfloat>(blocks, {self.num_blocks(), self.block_size()},
                                            {self.num_blocks() * self.block_size()},
                                            [&](auto in, auto out) { self.to_spectrum(in, out); });
             })
        .def("to_blocks", [](rotation& self, const array<cfloat>& spectrum) {
            return map_symbols<cfloat>(spectrum, {self.num_blocks() * self.block_size()},
                                       {self.num_blocks(), self.block_size()},
                                       [&](auto in, auto out) { self.to_blocks(in, out); });
        });
    module.def("frequency_response",
               [](const array<double>& delays, const array<cdouble>& gains, int size) {
                   return to_array(frequency_response({to_vector(delays), to_vector(gains)}, size));
               });
}

void bind_channel(py::module_& module)
{
    py::class_<sparse_channel>(module, "SparseChannel")
        .def(py::init([](py::handle config, py::handle channel, double snr_db, uint64_t seed) {
            return sparse_channel(to_config(config), to_channel(channel), snr_db, seed);
        }))
        .def("set_snr_db", &sparse_channel::set_snr_db)
        .def_property_readonly("noise_var", &sparse_channel::noise_var)
        .def_property_readonly("delays",
                               [](sparse_channel& self) { return to_array(self.current().delays); })
        .def_property_readonly("gains",
                               [](sparse_channel& self) { return to_array(self.current().gains); })
        .def_property_readonly("rays",
                               [](sparse_channel& self) {
                                   channel_estimate rays = self.rays();
                                   rays.dopplers.resize(rays.delays.size());
                                   return py::make_tuple(to_array(rays.delays),
                                                         to_array(rays.gains),
                                                         to_array(rays.dopplers));
                               })
        .def("apply", [](sparse_channel& self, const array<cfloat>& symbol) {
            return map_symbols<cfloat>(symbol, {self.symbol_samples()}, {self.symbol_samples()},
                                       [&](auto in, auto out) { self.apply(in, out); });
        });
}

void bind_estimation(py::module_& module)
{
    module.def("sparse_ifft", [](const py::array& response, int max_taps, const std::string& method,
                                 uint64_t seed) {
        const bool is_double = py::isinstance<py::array_t<cdouble>>(response);
        if (response.ndim() != 1 || !(is_double || py::isinstance<py::array_t<cfloat>>(response)))
            throw py::value_error("the response must be a complex vector");
        const response_view view{response.data(), checked_count(response.size()),
                                 response.strides(0), is_double};
        const auto taps = without_gil([&] { return sparse_ifft(view, max_taps, method, seed); });
        const std::vector<int64_t> delays(taps.delays.begin(), taps.delays.end());
        return py::make_tuple(to_array(delays), to_array(taps.gains), taps.method,
                              taps.samples_read);
    });
    module.def("find_paths", [](const array<cfloat>& response, const array<float>& weights,
                                int max_paths, double span, double floor) {
        const auto found =
            find_paths(to_vector(response), to_vector(weights), max_paths, span, floor);
        return py::make_tuple(to_array(found.delays), to_array(found.gains));
    });
    py::class_<channel_estimator>(module, "ChannelEstimator")
        .def(py::init([](py::handle config, int max_taps, const std::string& method, bool refit,
                         uint64_t seed) {
            return channel_estimator(to_config(config), max_taps, method, refit, seed);
        }))
        .def("set_seed", &channel_estimator::set_seed)
        .def("estimate", [](channel_estimator& self, const py::array& blocks) {
            const config& sizes = self.configuration();
            if (blocks.size() != sizes.symbol_size())
                throw py::value_error("expected an array of " +
                                      std::to_string(sizes.symbol_size()) + " values");
            // Converting the data blocks too would take longer than a sparse IFFT.
            const py::slice every_pilot(0, sizes.num_blocks, sizes.num_blocks / sizes.num_pilots);
            const py::object rows = blocks.attr("reshape")(sizes.num_blocks, sizes.block_size);
            const array<cfloat> pilots(rows[every_pilot]);
            const auto found =
                without_gil([&] { return self.estimate_from_pilots(pilots.data()); });
            return py::make_tuple(to_array(found.delays), to_array(found.gains), found.noise_var,
                                  found.method, found.refitted, found.samples_read);
        });
}

void bind_detector(py::module_& module)
{
    const auto size = [](const detector& self) { return self.num_blocks() * self.block_size(); };
    py::class_<detector>(module, "Detector")
        .def(py::init([](int num_blocks, int block_size, const std::string& modulation,
                         py::handle detection) {
            return std::make_unique<detector>(num_blocks, block_size, modulation,
                                              to_detection(detection));
        }))
        .def_static("names", &detector::names)
        .def_property_readonly("empty_sets", &detector::empty_sets)
        .def_property_readonly("fallbacks", &detector::fallbacks)
        .def_property_readonly("candidates", &detector::candidates)
        .def_property_readonly("method", &detector::method)
        .def(
            "set_channel",
            [=](detector& self, const array<cfloat>& response, double noise_var, bool between) {
                self.set_channel(sized(response, size(self)), noise_var, between);
            },
            "response"_a, "noise_var"_a, "between_samples"_a = false)
        .def("detect",
             [=](detector& self, const array<cfloat>& spectrum, const array<int>& blocks) {
                 const auto which = to_vector(blocks);
                 return map_symbols<cfloat>(
                     spectrum, {size(self)}, {blocks.size(), self.block_size()},
                     [&](auto in, auto out) { self.detect(in, which, out); });
             })
        .def("llrs", [=](detector& self, const array<cfloat>& spectrum, const array<int>& blocks) {
            const auto which = to_vector(blocks);
            return map_symbols<float>(spectrum, {size(self)},
                                      {blocks.size(), self.block_size(), self.bits()},
                                      [&](auto in, auto out) { self.llrs(in, which, out); });
        });
}

} // namespace

void bind_chain_kernels(py::module_& module)
{
    bind_mapping(module);
    bind_transforms(module);
    bind_channel(module);
    bind_estimation(module);
    bind_detector(module);
    bind_moving_kernels(module);
}

} // namespace gr::vofdm::bindings
