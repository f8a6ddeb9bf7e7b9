// The air between two processes: a file that holds a ring of samples, which the clock indexes.
#pragma once

#include <chrono>
#include <complex>
#include <fcntl.h>
#include <random>
#include <sys/mman.h>
#include <thread>
#include <unistd.h>
#include <utility>

using sample = std::complex<float>;
constexpr int64_t ring_size = 1 << 23;

inline sample* mapped(const std::string& path)
{
    const int file = open(path.c_str(), O_RDWR | O_CREAT, 0600);
    if (file < 0 || ftruncate(file, ring_size * sizeof(sample)))
        throw std::runtime_error("cannot open " + path);
    void* ring =
        mmap(nullptr, ring_size * sizeof(sample), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    return static_cast<sample*>(ring);
}

inline int64_t clock_at(double rate)
{
    const auto time = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(time).count() * rate;
}

inline void wait_until(int64_t position, double rate)
{
    std::this_thread::sleep_for(std::chrono::duration<double>((position - clock_at(rate)) / rate));
}

class ring_noise
{
public:
    explicit ring_noise(float deviation) : d_noise(99991)
    {
        std::minstd_rand random;
        std::normal_distribution<float> normal(0, deviation);
        for (sample& each : d_noise)
            each = {normal(random), normal(random)};
    }

    //! Empties so many samples of the ring into `out`, with noise.
    void take(sample* ring, int64_t position, int64_t count, sample* out) const
    {
        for (int64_t n = position; n < position + count; n++)
            *out++ = std::exchange(ring[n % ring_size], 0) + d_noise[n % d_noise.size()];
    }

private:
    std::vector<sample> d_noise;
};
