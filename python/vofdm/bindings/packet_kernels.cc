#include "convert.h"
#include <gnuradio/vofdm/kernel/transmitter.h>

namespace gr::vofdm::bindings {
namespace {

using namespace kernel;

py::list to_python(const std::vector<packet>& packets)
{
    py::list result;
    for (const packet& each : packets) {
        const py::bytes payload(reinterpret_cast<const char*>(each.payload.data()),
                                each.payload.size());
        result.append(py::module_::import("gnuradio.vofdm")
                          .attr("Packet")(payload, each.offset, each.snr_db, each.cfo,
                                          to_array(each.delays), to_array(each.gains), each.evm,
                                          to_array(each.symbols), each.sequence, each.modulation,
                                          each.code_rate, each.crc_ok));
    }
    return result;
}

} // namespace

void bind_packet_kernels(py::module_& module)
{
    py::class_<transmitter>(module, "Transmitter")
        .def(py::init([](py::handle numerology) {
            return std::make_unique<transmitter>(to_numerology(numerology));
        }))
        .def("encode",
             [](transmitter& self, const std::string& payload, const std::string& modulation,
                const std::string& code_rate, uint16_t sequence) {
                 array<cfloat> burst(self.burst_size(payload.size(), modulation, code_rate));
                 cfloat* samples = burst.mutable_data();
                 without_gil([&] {
                     self.encode({payload.begin(), payload.end()}, modulation, code_rate, sequence,
                                 samples);
                 });
                 return burst;
             });

    py::class_<receiver>(module, "Receiver")
        .def(py::init([](py::handle numerology, const std::string& detector, int threads) {
            return std::make_unique<receiver>(to_numerology(numerology), detector, threads);
        }))
        .def("push",
             [](receiver& self, const array<cfloat>& samples) {
                 return to_python(
                     without_gil([&] { return self.push(samples.data(), samples.size()); }));
             })
        .def("flush",
             [](receiver& self) { return to_python(without_gil([&] { return self.flush(); })); })
        .def("counters", [](receiver& self) { return to_dict(self.counters()); });
}

} // namespace gr::vofdm::bindings
