#pragma once

#include <gnuradio/vofdm/limits.h>

#include <cstdint>
#include <initializer_list>
#include <stdexcept>
#include <string>

namespace gr::vofdm::kernel {

inline void require(bool condition, const char* message)
{
    if (!condition)
        throw std::invalid_argument(message);
}

inline int in_range(const char* name, int64_t value, int64_t low, int64_t high)
{
    if (value < low || value > high)
        throw std::invalid_argument(std::string(name) + " is " + std::to_string(value) +
                                    "; choose a value from " + std::to_string(low) + " to " +
                                    std::to_string(high));
    return static_cast<int>(value);
}

//! The position of `value` among the options.
inline int choice(const char* name, const std::string& value,
                  std::initializer_list<const char*> options)
{
    int index = 0;
    for (const char* option : options) {
        if (value == option)
            return index;
        index++;
    }
    std::string message = std::string("unknown ") + name + " '" + value + "'; choose one of";
    for (const char* option : options)
        message += std::string(" ") + option;
    throw std::invalid_argument(message);
}

//! N, once L and M are known to be within the limits.
inline int checked_size(int num_blocks, int block_size)
{
    const int64_t blocks = in_range("num_blocks", num_blocks, 1, limits::max_symbol_size);
    return in_range("num_blocks * block_size", blocks * block_size, 1, limits::max_symbol_size);
}

} // namespace gr::vofdm::kernel
