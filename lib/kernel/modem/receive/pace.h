#pragma once

#include <chrono>
#include <cstdint>

namespace gr::vofdm::kernel {

//! The most rounds that a payload gets.
constexpr int full_effort = 12;

//! How far a live receiver is behind its radio, and so how much work a payload may take.
class pace
{
public:
    //! In samples a second. At 0 there is no hurry.
    void set_rate(double rate) { d_rate = rate; }

    //! Work begins. Only the time from here on is counted, since the rest was spent waiting.
    void resume() { d_since = clock::now(); }
    //! Counts the time worked, less that which `samples` more took on the air.
    void advance(int64_t samples);
    //! From `full_effort` down to 1.
    int rounds() const;

private:
    using clock = std::chrono::steady_clock;

    double d_rate = 0;
    double d_behind = 0; // in samples
    clock::time_point d_since;
};

} // namespace gr::vofdm::kernel
