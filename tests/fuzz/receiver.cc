// libFuzzer harness: header bytes, and then bursts with damage that the input describes.

#include "modem/format/header.h"
#include <gnuradio/vofdm/kernel/receiver.h>
#include <gnuradio/vofdm/kernel/transmitter.h>

#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

using namespace gr::vofdm::kernel;

namespace {

void expect(bool condition)
{
    if (!condition)
        std::abort();
}

//! Tries the bytes as they are, and then with a right CRC, to reach what lies behind it.
std::optional<header> parse(std::vector<uint8_t> bytes)
{
    header::unpack(bytes);
    const int version = bytes.size() < 10 || bytes[0] >> 4 == 1 ? 1 : 2;
    bytes.resize(header_bytes(version) - 3);
    append_checksum(bytes);
    bytes.erase(bytes.end() - crc_bytes);
    const auto fields = header::unpack(bytes);
    const bool known = version == 1 ? bytes[0] >> 4 == 1 : bytes[0] >> 2 == 8 && bytes[1] >> 4 < 5;
    expect(fields.has_value() == (known && (bytes[version] || bytes[version + 1])));
    return fields;
}

void damage(FuzzedDataProvider& input, std::vector<cfloat>& samples)
{
    const auto first = samples.begin() + input.ConsumeIntegralInRange<size_t>(0, samples.size());
    const auto last = first + input.ConsumeIntegralInRange<size_t>(0, samples.end() - first);
    const uint32_t bits = input.ConsumeIntegral<uint32_t>();
    float value; // NaN, infinite and subnormal too
    std::memcpy(&value, &bits, sizeof value);
    const int kind = input.ConsumeIntegralInRange(0, 3);
    if (kind == 3)
        samples.erase(first, last);
    else
        std::transform(first, last, first, [&](cfloat x) {
            return kind == 0 ? value : kind == 1 ? x * value : x + value;
        });
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    FuzzedDataProvider input(data, size);
    const auto fields = parse(input.ConsumeBytes<uint8_t>(header_bytes(2)));
    if (!fields)
        return 0;
    const numerology shapes[] = {
        {64, 4, 8, 32}, {256, 1, 16, 8}, {8, 32, 2, 40}, {32, 16, 2, 40, 1}, {}};
    const numerology sizes = input.PickValueInArray(shapes);
    const char* rate = entry_of(fields->rate).name;

    // A long packet is cut short, so its header claims more than follows. Making one is slow,
    // so most are kept short.
    transmitter tx(sizes);
    const int length = fields->sequence % 64 == 1 ? fields->length : fields->length % 100 + 1;
    const std::vector<uint8_t> payload(length, 0x5A), probe = {1, 2, 3};
    std::vector<cfloat> samples(tx.burst_size(payload.size(), fields->modulation(), rate));
    tx.encode(payload, fields->modulation(), rate, fields->sequence, samples.data());
    samples.resize(std::min<size_t>(samples.size(), 6 * sizes.symbol_samples()));
    for (int round = 0; round < 4 && input.remaining_bytes(); round++)
        damage(input, samples);

    // Whatever came before, the next packet arrives.
    const size_t start = samples.size() + 2 * sizes.symbol_samples();
    samples.resize(start + tx.burst_size(probe.size(), "qpsk", "1/2"));
    tx.encode(probe, "qpsk", "1/2", 0, &samples[start]);
    const auto packets = receiver(sizes).push(samples.data(), samples.size());
    expect(!packets.empty() && packets.back().crc_ok && packets.back().payload == probe);
    for (const packet& packet : packets)
        expect(std::isfinite(packet.snr_db + packet.cfo + packet.evm) &&
               (!packet.crc_ok || packet.payload == probe || packet.payload == payload));
    return 0;
}
