#include "convert.h"
#include <gnuradio/vofdm/kernel/ldpc.h>
#include <gnuradio/vofdm/kernel/stage_bursts.h>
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
        result.append(py::dict(
            "payload"_a = payload, "offset"_a = each.offset, "snr_db"_a = each.snr_db,
            "cfo"_a = each.cfo, "delays"_a = to_array(each.delays),
            "gains"_a = to_array(each.gains), "evm"_a = each.evm,
            "symbols"_a = to_array(each.symbols), "sequence"_a = each.sequence,
            "modulation"_a = each.modulation, "code_rate"_a = each.code_rate,
            "crc_ok"_a = each.crc_ok, "interference_db"_a = each.interference_db,
            "dopplers"_a = to_array(each.dopplers), "best_modulation"_a = each.best_modulation,
            "best_code_rate"_a = each.best_code_rate,
            "antenna_snrs_db"_a = to_array(each.antenna_snrs_db),
            "effective_snr_db"_a = each.effective_snr_db));
    }
    return result;
}

template <class Framer>
array<cfloat> frame(Framer& self, const array<cfloat>& symbols)
{
    const cfloat* in = sized(symbols, self.input_size());
    array<cfloat> burst(self.burst_size());
    cfloat* out = burst.mutable_data();
    without_gil([&] { self.frame(in, out); });
    return burst;
}

template <class Sync>
py::list push(Sync& self, const array<cfloat>& samples)
{
    py::list result;
    for (const auto& each :
         without_gil([&] { return self.push_described(samples.data(), samples.size()); }))
        result.append(py::make_tuple(each.index, to_array(each.samples), each.burst.offset,
                                     each.burst.snr_db, each.burst.cfo, each.burst.scrambled));
    return result;
}

} // namespace

void bind_modem_kernels(py::module_& module)
{
    py::class_<ldpc>(module, "Ldpc")
        .def(py::init<int, int>())
        .def("encode",
             [](const ldpc& self, const array<uint8_t>& bits) {
                 if (bits.size() != self.num_bits())
                     throw std::invalid_argument("give num_bits bits");
                 array<uint8_t> coded(self.length());
                 self.encode(bits.data(), coded.mutable_data());
                 return coded;
             })
        .def("decode", [](ldpc& self, const array<float>& llrs, int iterations) {
            if (llrs.size() != self.length())
                throw std::invalid_argument("give an LLR for each coded bit");
            array<uint8_t> bits(self.num_bits());
            const bool holds = self.decode(llrs.data(), iterations, bits.mutable_data());
            return py::make_tuple(bits, holds);
        });

    py::class_<burst_framer>(module, "BurstFramer")
        .def(py::init([](py::handle numerology, int cp_len, int num_symbols, bool scramble) {
            return std::make_unique<burst_framer>(to_numerology(numerology), cp_len, num_symbols,
                                                  scramble);
        }))
        .def("frame", &frame<burst_framer>);
    py::class_<embedded_framer>(module, "EmbeddedFramer")
        .def(py::init([](py::handle config, int num_symbols) {
            return std::make_unique<embedded_framer>(to_config(config), num_symbols);
        }))
        .def("frame", &frame<embedded_framer>);

    py::class_<burst_sync>(module, "BurstSync")
        .def(py::init([](py::handle numerology, int cp_len, int num_symbols) {
            return std::make_unique<burst_sync>(to_numerology(numerology), cp_len, num_symbols);
        }))
        .def("push", &push<burst_sync>);
    py::class_<embedded_sync>(module, "EmbeddedSync")
        .def(py::init([](py::handle config, int num_symbols) {
            return std::make_unique<embedded_sync>(to_config(config), num_symbols);
        }))
        .def("push", &push<embedded_sync>);

    py::class_<transmitter>(module, "Transmitter")
        .def(py::init([](py::handle numerology) {
            return std::make_unique<transmitter>(to_numerology(numerology));
        }))
        .def(
            "encode",
            [](transmitter& self, const std::string& payload, const std::string& modulation,
               const std::string& code_rate, uint16_t sequence, bool full_power) {
                array<cfloat> burst(self.burst_size(payload.size(), modulation, code_rate));
                cfloat* samples = burst.mutable_data();
                without_gil([&] {
                    self.encode({payload.begin(), payload.end()}, modulation, code_rate, sequence,
                                samples, full_power);
                });
                return burst;
            },
            "payload"_a, "modulation"_a, "code_rate"_a, "sequence"_a, "full_power"_a = false)
        .def("at_full_power",
             [](transmitter& self, const array<cfloat>& burst, double bits) {
                 std::vector<cfloat> samples(burst.data(), burst.data() + burst.size());
                 without_gil([&] { self.at_full_power(samples.data(), samples.size(), bits); });
                 return to_array(samples);
             })
        .def("encode_link",
             [](transmitter& self, const std::string& payload, const std::string& modulation,
                uint16_t sequence, int level, int num_symbols, int start) {
                 return to_array(without_gil([&] {
                     return self.encode_link({payload.begin(), payload.end()}, modulation, sequence,
                                             level, num_symbols, start);
                 }));
             });

    py::class_<receiver>(module, "Receiver")
        .def(py::init(
                 [](py::handle numerology, const std::string& detector, int threads, int antennas) {
                     return std::make_unique<receiver>(to_numerology(numerology), detector, threads,
                                                       antennas);
                 }),
             "numerology"_a, "detector"_a, "threads"_a, "antennas"_a = 1)
        .def("push",
             [](receiver& self, const array<cfloat>& samples) {
                 const size_t antennas = samples.ndim() == 2 ? samples.shape(0) : 1;
                 const size_t count = antennas ? samples.size() / antennas : 0;
                 std::vector<const cfloat*> rows;
                 for (size_t k = 0; k < antennas; k++)
                     rows.push_back(samples.data() + k * count);
                 return to_python(without_gil([&] { return self.push(rows, count); }));
             })
        .def("flush",
             [](receiver& self) { return to_python(without_gil([&] { return self.flush(); })); })
        .def("set_live_rate", &receiver::set_live_rate)
        .def("samples_awaited", &receiver::samples_awaited)
        .def("hurried", &receiver::hurried)
        .def("counters", [](receiver& self) { return to_dict(self.counters()); });
}

} // namespace gr::vofdm::bindings
