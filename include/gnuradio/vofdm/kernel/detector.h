#pragma once

#include <gnuradio/vofdm/kernel/config.h>

#include <memory>

namespace gr::vofdm::kernel {

//! Decides the vector blocks of a symbol from its spectrum, by any of the methods.
class VOFDM_API detector
{
public:
    detector(int num_blocks, int block_size, const std::string& modulation,
             const detection& detection);
    ~detector();

    //! What `detection::method` may be.
    static std::vector<std::string> names();

    int num_blocks() const;
    int block_size() const;
    int bits() const;

    //! H on the N bins. Say if a path lies between samples: PIS then widens an empty sphere at
    //! once.
    void set_channel(const cfloat* response, double noise_var, bool between_samples = false);
    //! M points for each of `blocks`. An erased block is all zeros.
    void detect(const cfloat* spectrum, const std::vector<int>& blocks, cfloat* points);
    //! ln P(1)/P(0) for the bits of those points.
    void llrs(const cfloat* spectrum, const std::vector<int>& blocks, float* llrs);

    //! The MMSE estimates of those points, before any decision.
    void equalize(const cfloat* spectrum, const std::vector<int>& blocks, cfloat* values);

    //! Blocks whose first sphere was empty.
    uint64_t empty_sets() const;
    //! Blocks on which the search ran out of work.
    uint64_t fallbacks() const;
    //! The vectors, whole or in part, that the searches have tried.
    uint64_t candidates() const;
    //! What runs on this channel. That of PIS names its search.
    std::string method() const;

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::vofdm::kernel
