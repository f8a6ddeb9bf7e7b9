// A SoapySDR driver that UHD shows as a B210, or with "board=sbx" as a USRP with an SBX. Its air is
// the files of soapy_driver.cc, or with "tx" and "rx" the rings of soapy_two_way.cc.
// Only with "strict" does a burst that runs dry get a gap, since tests share their processor.
#include "soapy_ring.h"
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <deque>
#include <fstream>
#include <mutex>

namespace {

using names = std::vector<std::string>;
using SoapySDR::Stream;

constexpr int64_t buffer = 50000, packet = 2040, lost_in_overflow = 3000;
// The file ends with this much noise, which then repeats.
constexpr int64_t tail = 8192;
constexpr double master_clock = 100e6;

class usrp : public SoapySDR::Device
{
public:
    explicit usrp(const SoapySDR::Kwargs& arguments)
        : d_is_sbx(arguments.count("board")), d_is_strict(arguments.count("strict"))
    {
        if (arguments.count("tx"))
            d_out = mapped(arguments.at("tx")), d_in = mapped(arguments.at("rx"));
    }

    size_t getNumChannels(int) const override { return 2; }
    double getMasterClockRate() const override { return master_clock; }
    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string&) const override { return 100e9; }
    size_t getStreamMTU(Stream*) const override { return packet; }

    names listAntennas(int way, size_t) const override
    {
        return way == SOAPY_SDR_TX ? names{"TX/RX"} : names{"TX/RX", "RX2"};
    }
    void setAntenna(int way, size_t, const std::string& name) override
    {
        const names known = listAntennas(way, 0);
        if (!std::count(known.begin(), known.end(), name))
            throw std::runtime_error("no such antenna");
        d_sides[way].antenna = name;
    }
    std::string getAntenna(int way, size_t) const override { return d_sides[way].antenna; }

    names listGains(int, size_t) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int way, size_t, const std::string&) const override
    {
        if (d_is_sbx)
            return {0, 31.5, 0.5};
        return way == SOAPY_SDR_TX ? SoapySDR::Range(0, 89.75, 0.25) : SoapySDR::Range(0, 76, 1);
    }
    void setGain(int way, size_t channel, const std::string&, double gain) override
    {
        d_sides[way].gains[channel] = gain;
    }
    double getGain(int way, size_t channel, const std::string&) const override
    {
        return d_sides[way].gains[channel];
    }

    names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& part) const override
    {
        return {part == "RF" ? SoapySDR::Range(50e6, 6e9) : SoapySDR::Range(-8e6, 8e6)};
    }
    void setFrequency(int way, size_t channel, const std::string& part, double value,
                      const SoapySDR::Kwargs&) override
    {
        (part == "RF" ? d_sides[way].rf : d_sides[way].bb)[channel] = value;
    }
    double getFrequency(int way, size_t channel, const std::string& part) const override
    {
        return (part == "RF" ? d_sides[way].rf : d_sides[way].bb)[channel];
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e5, 50e6}}; }
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return {{2e5, 56e6}}; }
    double getBandwidth(int, size_t) const override { return 56e6; }
    void setSampleRate(int way, size_t, double rate) override
    {
        d_sides[way].rate = master_clock / std::round(master_clock / rate);
    }
    double getSampleRate(int way, size_t) const override { return d_sides[way].rate; }

    Stream* setupStream(int way, const std::string&, const std::vector<size_t>& channels,
                        const SoapySDR::Kwargs&) override
    {
        d_sides[way].channels = channels.size();
        return reinterpret_cast<Stream*>(&d_sides[way]);
    }

    int activateStream(Stream* stream, int, long long, size_t) override
    {
        if (!receives(stream))
            return 0;
        if (!d_in) {
            report(SOAPY_SDR_RX);
            if (!d_rx.is_alike() || std::system(std::getenv("STAND_IN_MODEL")))
                return SOAPY_SDR_STREAM_ERROR;
            d_heard = std::ifstream(air(".heard"), std::ios::ate);
            d_length = d_heard.tellg() / sizeof(sample) / d_rx.channels;
        }
        d_began = d_read = clock_at(d_rx.rate);
        d_listens = true;
        return 0;
    }

    int deactivateStream(Stream* stream, int, long long) override
    {
        d_listens = d_listens && !receives(stream);
        return 0;
    }

    int readStream(Stream*, void* const* buffers, size_t most, int& flags, long long& time,
                   long) override
    {
        if (!d_listens)
            return SOAPY_SDR_TIMEOUT;
        const int64_t position = d_read - d_began, count = std::min<int64_t>(most, packet);
        if (!d_in && position > d_length / 4 && !std::exchange(d_has_overflowed, true)) {
            d_read += lost_in_overflow;
            return SOAPY_SDR_OVERFLOW;
        }
        wait_until(d_read + count, d_rx.rate);
        if (d_in)
            d_noise.take(d_in, d_read, count, static_cast<sample*>(buffers[0]));
        else
            read_file(position, count, buffers);
        d_read += count;
        flags = SOAPY_SDR_HAS_TIME, time = (100 + position / d_rx.rate) * 1e9;
        return count;
    }

    int writeStream(Stream*, const void* const* buffers, size_t offered, int& flags, long long,
                    long) override
    {
        const auto* samples = static_cast<const sample*>(buffers[0]);
        if (!samples) // gr-uhd starts and stops with sends of nothing
            return d_in_burst = false, offered;
        d_timed += bool(flags & SOAPY_SDR_HAS_TIME);
        d_largest = std::max(d_largest, offered);
        const int64_t count = std::min<int64_t>(offered, buffer / 4);
        wait_until(d_written + count - buffer, d_tx.rate);
        const int64_t late = clock_at(d_tx.rate) - d_written;
        if (late > 0 && d_in_burst && d_is_strict) {
            post(d_written, SOAPY_SDR_UNDERFLOW);
            radiate(std::vector<sample>(late).data(), late);
        } else if (late > 0) {
            d_written += late + 0.003 * d_tx.rate;
        }
        radiate(samples, count);
        d_in_burst = !(flags & SOAPY_SDR_END_BURST && size_t(count) == offered);
        if (!d_in_burst)
            post(d_written, 0), d_bursts++;
        if (!d_out && !d_in_burst)
            report(SOAPY_SDR_TX);
        return count;
    }

    int readStreamStatus(Stream*, size_t& channels, int& flags, long long&, long) override
    {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        const std::lock_guard lock(d_mutex);
        if (d_events.empty() || d_events.front().first > clock_at(d_tx.rate))
            return SOAPY_SDR_TIMEOUT;
        const int code = d_events.front().second;
        d_events.pop_front();
        channels = 1, flags = code ? 0 : SOAPY_SDR_END_BURST;
        return code;
    }

private:
    struct side {
        bool is_alike() const
        {
            return rf[channels - 1] == rf[0] && gains[channels - 1] == gains[0];
        }

        std::string antenna;
        double rate = 1e6, gains[2] = {}, rf[2] = {}, bb[2] = {};
        size_t channels = 1;
    };

    static std::string air(const std::string& end) { return std::getenv("STAND_IN_AIR") + end; }
    bool receives(Stream* stream) const { return reinterpret_cast<side*>(stream) == &d_rx; }

    //! The gain over that at which the other drivers send, or listen, at 0 dB.
    double level_db(int way) const
    {
        return d_sides[way].gains[0] - (d_is_sbx ? 0 : way == SOAPY_SDR_TX ? 60 : 20);
    }

    void report(int way) const
    {
        const side& own = d_sides[way];
        const double shift = way == SOAPY_SDR_TX ? own.bb[0] : -own.bb[0];
        std::ofstream(air(way == SOAPY_SDR_TX ? ".tx" : ".rx"))
            << std::fixed << "{\"rate\": " << own.rate << ", \"freq\": " << own.rf[0] + shift
            << ", \"lo_offset\": " << -shift << ", \"bandwidth\": " << 1.5 * own.rate
            << ", \"channels\": " << own.channels << ", \"gain\": " << own.gains[0]
            << ", \"level_db\": " << level_db(way) << ", \"antenna\": \"" << own.antenna
            << "\", \"bursts\": " << d_bursts << ", \"timed\": " << d_timed
            << ", \"largest\": " << d_largest << ", \"droop\": 1.7, \"bits\": 12, \"agc\": 0}";
    }

    void radiate(const sample* samples, int64_t count)
    {
        if (!d_out && !d_sent.is_open())
            d_sent.open(air(""));
        if (!d_out)
            d_sent.write(reinterpret_cast<const char*>(samples), count * sizeof(sample)).flush();
        const float gain = std::pow(10, level_db(SOAPY_SDR_TX) / 20);
        for (int64_t k = 0; d_out && k < count; k++)
            d_out[(d_written + k) % ring_size] = gain * samples[k];
        d_written += count;
    }

    void read_file(int64_t position, int64_t count, void* const* buffers)
    {
        if (position + count > d_length)
            position = d_length - tail + position % (tail - packet);
        std::vector<sample> in_turns(count * d_rx.channels);
        d_heard.seekg(position * d_rx.channels * sizeof(sample));
        d_heard.read(reinterpret_cast<char*>(in_turns.data()), in_turns.size() * sizeof(sample));
        for (size_t k = 0; k < in_turns.size(); k++)
            static_cast<sample*>(buffers[k % d_rx.channels])[k / d_rx.channels] = in_turns[k];
    }

    void post(int64_t when, int code)
    {
        const std::lock_guard lock(d_mutex);
        d_events.emplace_back(when, code);
    }

    const bool d_is_sbx, d_is_strict;
    side d_sides[2] = {{"TX/RX"}, {"RX2"}};
    side &d_tx = d_sides[SOAPY_SDR_TX], &d_rx = d_sides[SOAPY_SDR_RX];
    sample *d_out = nullptr, *d_in = nullptr;
    ring_noise d_noise{0.01f};
    std::ofstream d_sent;
    std::ifstream d_heard;
    int64_t d_began = 0, d_read = 0, d_length = 0, d_written = 0;
    size_t d_bursts = 0, d_timed = 0, d_largest = 0;
    bool d_in_burst = false, d_has_overflowed = false;
    std::atomic<bool> d_listens = false;
    std::mutex d_mutex;
    std::deque<std::pair<int64_t, int>> d_events;
};

const SoapySDR::Registry driver(
    "usrp",
    [](const SoapySDR::Kwargs& arguments) {
        return SoapySDR::KwargsList(!arguments.count("absent"), arguments);
    },
    [](const SoapySDR::Kwargs& arguments) -> SoapySDR::Device* { return new usrp(arguments); },
    SOAPY_SDR_ABI_VERSION);

} // namespace
