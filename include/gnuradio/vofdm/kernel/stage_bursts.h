#pragma once

#include <gnuradio/vofdm/kernel/numerology.h>

#include <deque>
#include <memory>

// Carries the paper's symbols over a radio, with the packet modem's preamble and guard band.
// `cp_len` is the prefix of those symbols; the numerology has the one on the air.
namespace gr::vofdm::kernel {

class VOFDM_API burst_framer
{
public:
    //! `scramble` rotates each vector block by a phase that burst_sync takes off, against peaks.
    burst_framer(const numerology& numerology, int cp_len, int num_symbols, bool scramble = true);
    ~burst_framer();

    int input_size() const;
    int burst_size() const;
    //! Symbols with their prefixes, to a burst at 1.25 times their rate.
    void frame(const cfloat* symbols, cfloat* burst);

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

//! Gives back the symbols of each burst, free of DC and carrier offset, and at unit power.
class VOFDM_API burst_sync
{
public:
    struct symbol {
        int index; //!< in its burst
        std::vector<cfloat> samples;
    };
    //! What the preamble showed of a symbol's burst.
    struct burst_info {
        int64_t offset;
        double snr_db; //!< in a bin
        double cfo;
        bool scrambled;
    };
    struct described_symbol : symbol {
        burst_info burst;
    };

    burst_sync(const numerology& numerology, int cp_len, int num_symbols);
    ~burst_sync();

    //! The symbols that are ready.
    std::deque<symbol> push(const cfloat* samples, size_t count);
    //! The same, with what is known of their bursts.
    std::deque<described_symbol> push_described(const cfloat* samples, size_t count);

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

//! The framer for symbols with an embedded pilot, whose preamble is short enough for their shifts.
class VOFDM_API embedded_framer
{
public:
    embedded_framer(const config& config, int num_symbols);
    ~embedded_framer();

    int input_size() const;
    int burst_size() const;
    void frame(const cfloat* symbols, cfloat* burst);

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

//! Gives back those symbols, with their paths within the pilot's guard.
class VOFDM_API embedded_sync
{
public:
    embedded_sync(const config& config, int num_symbols);
    ~embedded_sync();

    std::deque<burst_sync::described_symbol> push_described(const cfloat* samples, size_t count);

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::vofdm::kernel
