#include "workers.h"
#include <gnuradio/vofdm/limits.h>

namespace gr::vofdm::kernel {

workers::workers(int count, const resource_grid& resources, const std::string& detector)
{
    try {
        for (int k = 0; k < count; k++)
            d_threads.emplace_back(&workers::serve, this,
                                   std::ref(d_decoders.emplace_back(resources, detector)));
    } catch (...) {
        end();
        throw;
    }
}

workers::~workers() { end(); }

std::future<packet> workers::submit(job job, decoder& own)
{
    auto result = job.get_future();
    std::unique_lock lock(d_mutex);
    if (d_jobs.size() < limits::max_packets_per_thread / 4 * size()) {
        d_jobs.push_back(std::move(job));
        d_wake.notify_one();
    } else {
        lock.unlock();
        job(own);
    }
    return result;
}

void workers::serve(decoder& decoder)
{
    for (;;) {
        std::unique_lock lock(d_mutex);
        d_wake.wait(lock, [this] { return d_ending || !d_jobs.empty(); });
        if (d_ending)
            return;
        job next = std::move(d_jobs.front());
        d_jobs.pop_front();
        lock.unlock();
        next(decoder);
    }
}

void workers::end()
{
    {
        const std::lock_guard lock(d_mutex);
        d_ending = true;
    }
    d_wake.notify_all();
    for (std::thread& thread : d_threads)
        thread.join();
}

} // namespace gr::vofdm::kernel
