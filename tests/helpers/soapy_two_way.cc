// A SoapySDR driver for two processes that hear each other live. The arguments "tx" and "rx" name
// files, each a ring of samples that the system's clock indexes. With "half", it is a HackRF: it
// sends only whole buffers of 131072 samples, and must not be read while it transmits.
#include "soapy_ring.h"
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <atomic>

namespace {

class radio : public SoapySDR::Device
{
public:
    explicit radio(const SoapySDR::Kwargs& arguments)
        : d_half(arguments.count("half")),
          d_out(mapped(arguments.at("tx"))),
          d_in(mapped(arguments.at("rx")))
    {
    }

    std::vector<std::string> listAntennas(int, size_t) const override
    {
        return {d_half ? "TX/RX" : "A"};
    }
    size_t getNumChannels(int) const override { return 1; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e5, 2e7}}; }
    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }
    double getSampleRate(int, size_t) const override { return d_rate; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 62}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{1e6, 6e9}}; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 4096; }

    SoapySDR::Stream* setupStream(int way, const std::string&, const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        if (way == SOAPY_SDR_TX) {
            d_sends = true;
            return reinterpret_cast<SoapySDR::Stream*>(&d_out);
        }
        for (int64_t missed = std::max(d_read, now() - ring_size); d_read && missed < now();
             missed++)
            d_in[missed % ring_size] = 0;
        d_read = now();
        return reinterpret_cast<SoapySDR::Stream*>(&d_in);
    }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override { return 0; }

    //! What has not reached the air is dropped.
    void closeStream(SoapySDR::Stream* stream) override
    {
        if (stream != reinterpret_cast<SoapySDR::Stream*>(&d_out))
            return;
        for (int64_t unsent = now(); unsent < d_written; unsent++)
            d_out[unsent % ring_size] = 0;
        d_held.clear();
        d_written = 0;
        d_sends = false;
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int&, long long,
                    long) override
    {
        const size_t whole = d_half ? 131072 : 4096;
        const auto* samples = static_cast<const sample*>(buffers[0]);
        count = std::min(count, whole - d_held.size());
        d_held.insert(d_held.end(), samples, samples + count);
        if (d_held.size() == whole) {
            wait_until(d_written - 4 * 131072, d_rate);
            d_written = d_written > now() ? d_written : now() + int64_t(0.05 * d_rate);
            for (const sample& each : d_held)
                d_out[d_written++ % ring_size] = each;
            d_held.clear();
        }
        return count;
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int& flags, long long&,
                   long) override
    {
        if (d_half && d_sends)
            std::abort(); // the real one would cut its transmission short
        wait_until(d_read + count, d_rate);
        d_noise.take(d_in, d_read, count, static_cast<sample*>(buffers[0]));
        d_read += count;
        flags = 0;
        return count;
    }

private:
    int64_t now() const { return clock_at(d_rate); }

    const bool d_half;
    sample *d_out, *d_in;
    double d_rate = 1e6;
    int64_t d_read = 0, d_written = 0;
    std::atomic<bool> d_sends = false;
    std::vector<sample> d_held;
    ring_noise d_noise{0.02f};
};

const SoapySDR::Registry driver(
    "two_way", [](const SoapySDR::Kwargs& arguments) { return SoapySDR::KwargsList{arguments}; },
    [](const SoapySDR::Kwargs& arguments) -> SoapySDR::Device* { return new radio(arguments); },
    SOAPY_SDR_ABI_VERSION);

} // namespace
