#pragma once

#include <mutex>
#include <optional>
#include <utility>

namespace gr::vofdm {

//! Hands a new setting from any thread to a block's own, which takes it between two symbols.
template <class T>
class next_setting
{
public:
    void put(T setting)
    {
        const std::lock_guard lock(d_mutex);
        d_waiting = std::move(setting);
    }

    std::optional<T> take()
    {
        const std::lock_guard lock(d_mutex);
        return std::exchange(d_waiting, std::nullopt);
    }

private:
    std::mutex d_mutex;
    std::optional<T> d_waiting;
};

} // namespace gr::vofdm
