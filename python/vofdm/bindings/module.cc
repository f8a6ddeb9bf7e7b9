#include "convert.h"
#include <gnuradio/vofdm/kernel/instructions.h>

PYBIND11_MODULE(_native, module)
{
    using namespace gr::vofdm::bindings;
    py::module_::import("gnuradio.gr"); // registers the base classes of the blocks
    py::module_ kernel = module.def_submodule("kernel");
    py::module_ blocks = module.def_submodule("blocks");
    module.def("vector_instructions", &gr::vofdm::kernel::vector_instructions);
    bind_chain_kernels(kernel);
    bind_modem_kernels(kernel);
    bind_blocks(blocks);
}
