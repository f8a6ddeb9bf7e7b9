#include "convert.h"

PYBIND11_MODULE(_native, module)
{
    using namespace gr::vofdm::bindings;
    py::module_::import("gnuradio.gr"); // registers the base classes of the blocks
    py::module_ kernel = module.def_submodule("kernel");
    py::module_ blocks = module.def_submodule("blocks");
    bind_chain_kernels(kernel);
    bind_modem_kernels(kernel);
    bind_blocks(blocks);
}
