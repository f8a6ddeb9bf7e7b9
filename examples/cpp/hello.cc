// One packet through the C++ kernels, with no flowgraph and no Python.

#include <gnuradio/vofdm/kernel/receiver.h>
#include <gnuradio/vofdm/kernel/transmitter.h>

#include <iostream>

int main()
{
    using namespace gr::vofdm::kernel;
    const std::string text = "hello, V-OFDM";

    transmitter tx;
    std::vector<cfloat> burst(tx.burst_size(text.size(), "qpsk", "ldpc-1/2"));
    tx.encode({text.begin(), text.end()}, "qpsk", "ldpc-1/2", 0, burst.data());

    for (const packet& packet : receiver().push(burst.data(), burst.size()))
        if (packet.crc_ok)
            std::cout << std::string(packet.payload.begin(), packet.payload.end()) << '\n';
}
