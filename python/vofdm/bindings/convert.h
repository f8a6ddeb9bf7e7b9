#pragma once

#include <gnuradio/vofdm/kernel/channel.h>
#include <gnuradio/vofdm/kernel/receiver.h>
#include <gnuradio/vofdm/link_status.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cfenv>

namespace py = pybind11;

// Between Python's dataclasses and arrays, and the structs and pointers of the kernels.
namespace gr::vofdm::bindings {

using namespace py::literals;
using kernel::cdouble;
using kernel::cfloat;

template <class T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using shape = std::vector<py::ssize_t>;

template <class T>
void read_field(py::handle from, const char* name, T& field)
{
    field = from.attr(name).cast<T>();
}

template <class Sizes>
Sizes read_sizes(py::handle from)
{
    Sizes sizes;
    read_field(from, "num_blocks", sizes.num_blocks);
    read_field(from, "block_size", sizes.block_size);
    read_field(from, "num_pilots", sizes.num_pilots);
    read_field(from, "cp_len", sizes.cp_len);
    return sizes;
}

inline kernel::numerology to_numerology(py::handle from)
{
    auto sizes = read_sizes<kernel::numerology>(from);
    read_field(from, "guard_blocks", sizes.guard_blocks);
    return sizes;
}

inline py::dict to_dict(const kernel::receiver_counters& counters)
{
    return py::dict("detected"_a = counters.detected, "header_good"_a = counters.header_good,
                    "crc_good"_a = counters.crc_good);
}

inline py::dict to_dict(const link_status& status)
{
    return py::dict("snr_db"_a = status.snr_db, "modulation"_a = status.modulation,
                    "code_rate"_a = status.code_rate, "lost"_a = status.lost);
}

inline kernel::config to_config(py::handle from)
{
    auto config = read_sizes<kernel::config>(from);
    read_field(from, "modulation", config.modulation);
    read_field(from, "pilot_kind", config.pilot_kind);
    return config;
}

inline kernel::detection to_detection(py::handle from)
{
    kernel::detection detection;
    read_field(from, "method", detection.method);
    read_field(from, "radius", detection.radius);
    read_field(from, "radius_rule", detection.radius_rule);
    read_field(from, "on_empty", detection.on_empty);
    read_field(from, "search", detection.search);
    return detection;
}

inline kernel::channel to_channel(py::handle from)
{
    kernel::channel channel;
    read_field(from, "delays", channel.delays);
    read_field(from, "gains", channel.gains);
    read_field(from, "fading", channel.fading);
    read_field(from, "max_delay", channel.max_delay);
    read_field(from, "redraw_every", channel.redraw_every);
    read_field(from, "doppler", channel.doppler);
    read_field(from, "dopplers", channel.dopplers);
    read_field(from, "doppler_spectrum", channel.doppler_spectrum);
    if (const py::object snapshots = from.attr("snapshots"); !snapshots.is_none()) {
        const auto gains = snapshots.attr("gains").cast<array<cfloat>>();
        channel.snapshots.assign(gains.data(), gains.data() + gains.size());
        read_field(snapshots, "per_sample", channel.snapshots_per_sample);
    }
    return channel;
}

template <class T>
std::vector<T> to_vector(const array<T>& values)
{
    return {values.data(), values.data() + values.size()};
}

template <class T>
array<T> to_array(const std::vector<T>& values)
{
    return array<T>(values.size(), values.data());
}

template <class T>
const T* sized(const array<T>& values, py::ssize_t size)
{
    if (values.size() != size)
        throw py::value_error("expected an array of " + std::to_string(size) + " values");
    return values.data();
}

template <class Work>
auto without_gil(Work work)
{
    // A VOLK kernel can leave subnormals flushed to zero, which would change NumPy's results.
    struct kept_environment {
        std::fenv_t saved;
        kept_environment() { std::fegetenv(&saved); }
        ~kept_environment() { std::fesetenv(&saved); }
    } kept;
    const py::gil_scoped_release release;
    return work();
}

//! Maps (..., from) to (..., to) by calling `work(in, out)` for each leading index.
template <class Out, class Work>
array<Out> map_symbols(const array<cfloat>& input, const shape& from, const shape& to, Work work)
{
    shape dimensions(input.shape(), input.shape() + input.ndim());
    if (dimensions.size() < from.size() ||
        !std::equal(from.rbegin(), from.rend(), dimensions.rbegin()))
        throw py::value_error("the array's last axes do not match the kernel's sizes");
    dimensions.resize(dimensions.size() - from.size());
    py::ssize_t count = 1;
    for (const py::ssize_t extent : dimensions)
        count *= extent;
    dimensions.insert(dimensions.end(), to.begin(), to.end());
    array<Out> output(dimensions);
    const cfloat* in = input.data();
    Out* out = output.mutable_data();
    const py::ssize_t in_size = input.size(), out_size = output.size();
    without_gil([&] {
        for (py::ssize_t k = 0; k < count; k++)
            work(in + k * (in_size / count), out + k * (out_size / count));
    });
    return output;
}

void bind_chain_kernels(py::module_& module);
void bind_moving_kernels(py::module_& module);
void bind_modem_kernels(py::module_& module);
void bind_blocks(py::module_& module);

} // namespace gr::vofdm::bindings
