#include "convert.h"
#include <gnuradio/vofdm/burst_framer.h>
#include <gnuradio/vofdm/burst_sync.h>
#include <gnuradio/vofdm/packet_rx.h>
#include <gnuradio/vofdm/packet_tx.h>
#include <gnuradio/vofdm/pilot_inserter.h>
#include <gnuradio/vofdm/pis_decoder.h>
#include <gnuradio/vofdm/sifft_estimator.h>
#include <gnuradio/vofdm/sparse_channel.h>
#include <gnuradio/vofdm/stream_rx.h>
#include <gnuradio/vofdm/stream_tx.h>
#include <gnuradio/vofdm/vb_demapper.h>
#include <gnuradio/vofdm/vb_mapper.h>
#include <gnuradio/vofdm/vector_fft.h>
#include <gnuradio/vofdm/vector_ifft_cp.h>

namespace gr::vofdm::bindings {
namespace {

template <class Block>
using sync_class =
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <class Block>
using general_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <class Block>
void bind_plain_stage(py::module_& module, const char* name)
{
    sync_class<Block>(module, name).def(py::init([](py::handle config) {
        return Block::make(to_config(config));
    }));
}

} // namespace

void bind_blocks(py::module_& module)
{
    bind_plain_stage<pilot_inserter>(module, "PilotInserter");
    bind_plain_stage<vector_ifft_cp>(module, "VectorIfftCp");
    bind_plain_stage<vector_fft>(module, "VectorFft");

    sync_class<vb_mapper>(module, "VbMapper")
        .def(py::init([](py::handle config, bool pad, const std::string& length_tag) {
                 return vb_mapper::make(to_config(config), pad, length_tag);
             }),
             "config"_a, "pad"_a, "length_tag"_a = "");
    sync_class<vb_demapper>(module, "VbDemapper")
        .def(py::init([](py::handle config, const std::string& length_tag) {
                 return vb_demapper::make(to_config(config), length_tag);
             }),
             "config"_a, "length_tag"_a = "");

    sync_class<sparse_channel>(module, "SparseChannel")
        .def(py::init([](py::handle config, py::handle channel, double snr_db, uint64_t seed) {
            return sparse_channel::make(to_config(config), to_channel(channel), snr_db, seed);
        }))
        .def("set_snr_db", &sparse_channel::set_snr_db, "snr_db"_a)
        .def("set_channel", [](sparse_channel& self,
                               py::handle channel) { self.set_channel(to_channel(channel)); })
        .def("set_seed", &sparse_channel::set_seed)
        .def("redraw", &sparse_channel::redraw)
        .def("is_running", &sparse_channel::is_running)
        .def("channel", &sparse_channel::channel);

    sync_class<sifft_estimator>(module, "SifftEstimator")
        .def(py::init([](py::handle config, int max_taps, const std::string& method, bool refit,
                         uint64_t seed, int every) {
                 return sifft_estimator::make(to_config(config), max_taps, method, refit, seed,
                                              every);
             }),
             "config"_a, "max_taps"_a, "method"_a, "refit"_a, "seed"_a, "every"_a = 1)
        .def("set_estimation", &sifft_estimator::set_estimation)
        .def("channel", &sifft_estimator::channel);

    sync_class<pis_decoder>(module, "PisDecoder")
        .def(py::init([](py::handle config, py::handle detection, bool soft,
                         const std::string& channel_tag, const array<double>& delays,
                         const array<cdouble>& gains, double noise_var, int antennas,
                         const std::vector<double>& dopplers) {
                 return pis_decoder::make(to_config(config), to_detection(detection), soft,
                                          channel_tag, {to_vector(delays), to_vector(gains)},
                                          noise_var, antennas, dopplers);
             }),
             "config"_a, "detection"_a, "soft"_a, "channel_tag"_a, "delays"_a, "gains"_a,
             "noise_var"_a, "antennas"_a, "dopplers"_a = std::vector<double>())
        .def("set_detection",
             [](pis_decoder& self, py::handle detection) {
                 self.set_detection(to_detection(detection));
             })
        .def("set_channel_source",
             [](pis_decoder& self, const std::string& channel_tag, const array<double>& delays,
                const array<cdouble>& gains, double noise_var, const array<double>& dopplers) {
                 self.set_channel_source(channel_tag, {to_vector(delays), to_vector(gains)},
                                         noise_var, to_vector(dopplers));
             })
        .def("method", &pis_decoder::method)
        .def("candidates", &pis_decoder::candidates)
        .def("empty_sets", &pis_decoder::empty_sets)
        .def("fallbacks", &pis_decoder::fallbacks);

    sync_class<burst_framer>(module, "BurstFramer")
        .def(py::init([](py::handle numerology, int cp_len, int num_symbols, int padding, bool pad,
                         bool scramble) {
                 return burst_framer::make(to_numerology(numerology), cp_len, num_symbols, padding,
                                           pad, scramble);
             }),
             "numerology"_a, "cp_len"_a, "num_symbols"_a, "padding"_a, "pad"_a,
             "scramble"_a = true);

    general_class<burst_sync>(module, "BurstSync")
        .def(py::init([](py::handle numerology, int cp_len, int num_symbols) {
            return burst_sync::make(to_numerology(numerology), cp_len, num_symbols);
        }))
        .def("snr_db", &burst_sync::snr_db);

    module.def("EmbeddedFramer", [](py::handle config, int num_symbols, int padding, bool pad) {
        return burst_framer::make_embedded(to_config(config), num_symbols, padding, pad);
    });
    module.def("EmbeddedSync", [](py::handle config, int num_symbols) {
        return burst_sync::make_embedded(to_config(config), num_symbols);
    });

    sync_class<packet_tx>(module, "PacketTx")
        .def(py::init([](py::handle numerology, const std::string& modulation,
                         const std::string& code_rate, int before, int after, int multiple,
                         int flush, int queue_bytes, bool full_power) {
            return packet_tx::make(to_numerology(numerology), modulation, code_rate,
                                   {before, after, multiple, flush}, queue_bytes, full_power);
        }))
        .def("set_mode", &packet_tx::set_mode, "modulation"_a, "code_rate"_a)
        .def("counters", &packet_tx::counters);

    sync_class<packet_rx>(module, "PacketRx")
        .def(py::init([](py::handle numerology, const std::string& detector, int threads,
                         double sample_rate, bool live, int antennas, bool large_buffer) {
            return packet_rx::make(to_numerology(numerology), detector, threads, sample_rate, live,
                                   antennas, large_buffer);
        }))
        .def("counters", [](packet_rx& self) { return to_dict(self.counters()); })
        .def("status", [](packet_rx& self) { return to_dict(self.status()); });

    general_class<stream_tx>(module, "StreamTx")
        .def(py::init([](py::handle numerology, const std::string& modulation,
                         const std::string& code_rate, int before, int after, int multiple,
                         int flush, int payload_size, const std::string& length_tag,
                         double max_wait, bool full_power) {
            return stream_tx::make(to_numerology(numerology), modulation, code_rate,
                                   {payload_size, length_tag, max_wait},
                                   {before, after, multiple, flush}, full_power);
        }))
        .def("set_mode", &stream_tx::set_mode, "modulation"_a, "code_rate"_a)
        .def("counters", &stream_tx::counters);

    general_class<stream_rx>(module, "StreamRx")
        .def(py::init([](py::handle numerology, const std::string& detector, int threads,
                         double sample_rate, bool live, const std::string& length_tag, int antennas,
                         bool large_buffer) {
            return stream_rx::make(to_numerology(numerology), detector, length_tag, threads,
                                   sample_rate, live, antennas, large_buffer);
        }))
        .def("counters", &stream_rx::counters)
        .def("status", [](stream_rx& self) { return to_dict(self.status()); });
}

} // namespace gr::vofdm::bindings
