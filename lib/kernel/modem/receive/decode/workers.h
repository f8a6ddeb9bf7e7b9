#pragma once

#include "decoder.h"
#include <gnuradio/vofdm/kernel/receiver.h>

#include <condition_variable>
#include <deque>
#include <future>
#include <thread>

namespace gr::vofdm::kernel {

//! Threads that each own a decoder.
class workers
{
public:
    using job = std::packaged_task<packet(decoder&)>;

    workers(int count, const resource_grid& resources, const std::string& detector);
    //! Waits for the jobs that have started, and drops the rest.
    ~workers();

    size_t size() const { return d_threads.size(); }
    //! When the threads are behind, the caller does the job with its `own` decoder, and need not
    //! sleep.
    std::future<packet> submit(job job, decoder& own);

private:
    void serve(decoder& decoder);
    void end();

    std::list<decoder> d_decoders;
    std::mutex d_mutex;
    std::condition_variable d_wake;
    std::deque<job> d_jobs;
    bool d_ending = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::vofdm::kernel
