// Blocks for the benchmarks, so that a flowgraph that is timed holds no Python but what it is meant to.
#pragma once

#include <gnuradio/io_signature.h>
#include <gnuradio/sync_block.h>

#include <algorithm>
#include <chrono>
#include <random>
#include <thread>

namespace chanemu {

// A sync block with large buffers. Times are seconds of the clock that Python calls monotonic.
class TimingBlock : public gr::sync_block
{
protected:
    using Inputs = gr_vector_const_void_star;
    using Outputs = gr_vector_void_star;

    TimingBlock(const char* name, int inputs, int outputs) : gr::sync_block(name, ports(inputs), ports(outputs))
    {
        d_min_output_buffer.assign(std::max(outputs, 1), 1 << 17);
    }

    static double now()
    {
        return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
    }

private:
    static gr::io_signature::sptr ports(int count)
    {
        return gr::io_signature::make(count, count, count ? sizeof(gr_complex) : 0);
    }
};

// Puts out noise as a radio would: chunk k is due at `began + k * period`, and leaves then or as soon after as it can.
class PacedSource : public TimingBlock
{
public:
    PacedSource(int ports, long chunk, double period, long chunks, double delay)
        : TimingBlock("paced_source", 0, ports), noise_(chunk), period_(period), delay_(delay), chunks_(chunks)
    {
        std::minstd_rand random;
        std::uniform_real_distribution<float> part(-0.15f, 0.15f);
        std::generate(noise_.begin(), noise_.end(), [&] { return gr_complex{ part(random), part(random) }; });
    }

    int work(int room, Inputs&, Outputs& outputs) override
    {
        const auto [index, offset] = std::ldiv(long(nitems_written(0)), long(noise_.size()));
        if (index == chunks_)
            return WORK_DONE;
        if (!index && !offset) {
            began = now() + delay_;
            add_item_tag(0, 0, pmt::intern("rx_time"), pmt::make_tuple(pmt::from_uint64(0), pmt::from_double(0)));
        }
        std::this_thread::sleep_for(std::chrono::duration<double>(began + double(index) * period_ - now()));
        const long count = std::min<long>(room, long(noise_.size()) - offset);
        for (void* output : outputs)
            std::copy_n(noise_.begin() + offset, count, static_cast<gr_complex*>(output));
        return int(count);
    }

    double began = 0;

private:
    std::vector<gr_complex> noise_;
    const double period_, delay_;
    const long chunks_;
};

// Notes when each chunk's last sample comes.
class TimingSink : public TimingBlock
{
public:
    TimingSink(int ports, long chunk, long chunks) : TimingBlock("timing_sink", ports, 0), chunk_(chunk)
    {
        arrivals.resize(chunks);
        arrivals.clear(); // which leaves its pages touched
    }

    int work(int count, Inputs&, Outputs&) override
    {
        for (const double time = now(); long(arrivals.size() + 1) * chunk_ <= long(nitems_read(0)) + count;)
            arrivals.push_back(time);
        return count;
    }

    std::vector<double> arrivals;

private:
    const long chunk_;
};

// Copies its samples, and takes as long over them as a channel would.
class BusyCopy : public TimingBlock
{
public:
    BusyCopy(int ports, double seconds_a_sample) : TimingBlock("busy_copy", ports, ports), cost_(seconds_a_sample) {}

    int work(int count, Inputs& inputs, Outputs& outputs) override
    {
        const double until = now() + cost_ * count;
        for (std::size_t port = 0; port < inputs.size(); ++port)
            std::copy_n(static_cast<const gr_complex*>(inputs[port]), count, static_cast<gr_complex*>(outputs[port]));
        while (now() < until) {
        }
        return count;
    }

private:
    const double cost_;
};

} // namespace chanemu
