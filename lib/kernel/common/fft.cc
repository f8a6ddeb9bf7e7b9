#include <gnuradio/fft/fft.h>
#include <gnuradio/vofdm/kernel/fft.h>

#include <fftw3.h>

#include <map>
#include <mutex>
#include <tuple>

namespace gr::vofdm::kernel {
namespace {

using shared_plan = std::shared_ptr<fftwf_plan_s>;
constexpr size_t max_cached_plans = 64;

fftwf_complex* raw(const cfloat* array)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<cfloat*>(array));
}

shared_plan make_plan(int sign, int rows, int columns)
{
    using buffer = std::unique_ptr<fftwf_complex, decltype(&fftwf_free)>;
    const buffer in(fftwf_alloc_complex(size_t(rows) * columns), fftwf_free);
    const buffer out(fftwf_alloc_complex(size_t(rows) * columns), fftwf_free);
    fftwf_plan plan;
    {
        // Timed planning would make the rounding, and so a seeded run, differ between runs.
        const std::lock_guard lock(gr::fft::planner::mutex());
        plan = fftwf_plan_many_dft(1, &rows, columns, in.get(), nullptr, columns, 1, out.get(),
                                   nullptr, columns, 1, sign, FFTW_ESTIMATE);
    }
    if (!plan)
        throw std::bad_alloc();
    return shared_plan(plan, [](fftwf_plan unused) {
        const std::lock_guard lock(gr::fft::planner::mutex());
        fftwf_destroy_plan(unused);
    });
}

} // namespace

fft::fft(direction sign, int rows, int columns)
{
    static std::mutex mutex;
    // Never destroyed: at exit, the planner's lock may go first.
    static auto& cache = *new std::map<std::tuple<int, int, int>, shared_plan>;
    const std::lock_guard lock(mutex);
    if (cache.size() > max_cached_plans)
        cache.clear();
    shared_plan& plan = cache[{sign, rows, columns}];
    if (!plan)
        plan = make_plan(sign, rows, columns);
    d_plan = plan;
}

void fft::operator()(const cfloat* in, cfloat* out) const
{
    fftwf_execute_dft(d_plan.get(), raw(in), raw(out));
}

bool fft::can_use(const cfloat* array) { return fftwf_alignment_of(*raw(array)) == 0; }

} // namespace gr::vofdm::kernel
