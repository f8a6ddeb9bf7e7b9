#pragma once

#include <gnuradio/vofdm/limits.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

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
                  const std::vector<std::string>& options)
{
    const auto found = std::find(options.begin(), options.end(), value);
    if (found != options.end())
        return found - options.begin();
    std::string message = std::string("unknown ") + name + " '" + value + "'; choose one of";
    for (const std::string& option : options)
        message += " " + option;
    throw std::invalid_argument(message);
}

template <class Entry, size_t Size>
std::vector<std::string> names_in(const Entry (&table)[Size])
{
    std::vector<std::string> names;
    for (const Entry& entry : table)
        names.push_back(entry.name);
    return names;
}

template <class Entry, size_t Size>
const Entry& entry_named(const char* name, const std::string& value, const Entry (&table)[Size])
{
    for (const Entry& entry : table)
        if (value == entry.name)
            return entry;
    return table[choice(name, value, names_in(table))]; // which throws
}

//! N, once L and M are known to be within the limits.
inline int checked_size(int num_blocks, int block_size)
{
    const int64_t blocks = in_range("num_blocks", num_blocks, 1, limits::max_symbol_size);
    return in_range("num_blocks * block_size", blocks * block_size, 1, limits::max_symbol_size);
}

} // namespace gr::vofdm::kernel
