// A planner that keeps replacing the plan, against a stream that never pauses. scripts/sanitize runs it under
// ThreadSanitizer. The output must be what the accepted updates say, and the stream must not allocate or free.
#include "streamer/streamer.h"
#include "vector/dispatch.h"

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <random>
#include <thread>

namespace {

using namespace chanemu;

constexpr Index links = 2, paths = 3;
constexpr Sample length = 3'000'000, warm_up = length / 3;

thread_local bool counts_the_heap = false;
std::atomic<long> heap_calls = 0;

void* allocated(std::size_t bytes, std::size_t alignment)
{
    heap_calls += counts_the_heap;
    return std::aligned_alloc(alignment, (bytes + alignment) / alignment * alignment);
}

void freed(void* memory)
{
    heap_calls += counts_the_heap && memory;
    std::free(memory);
}

// Three paths of whole samples, whose sum is `gain`. With knots or without, and with common parts or without.
std::shared_ptr<const Response> response_of(const Streamer& streamer, Index link, Sample start, Sample end, float gain)
{
    const Complex coefficients[paths] = { gain / 2, gain / 4, gain / 4 };
    const double zeros[paths] = {}, delays[paths] = { 0, 3, 40 };
    ResponseSpec spec{};
    spec.start = start;
    spec.end = end;
    spec.spacing = link ? 96 : 0;
    spec.routes = { { 0, link, false, 1 } };
    spec.inputs = spec.outputs = spec.rays = 1;
    spec.paths = paths;
    spec.first_coefficients = coefficients;
    spec.phases = { zeros, zeros, zeros };
    spec.first_delays = spec.last_delays = delays;
    spec.envelope = { 1 };
    if (link && start % 2) { // whole samples and whole turns leave a constant signal as it is
        spec.common_delay = Cubic{ { 3, 0, 0, 0 } };
        spec.common_phase = Cubic{ { 1, 1, 0, 0 } };
    }
    return streamer.make_response(std::move(spec));
}

struct Planner {
    void run(Streamer& streamer)
    {
        while (streamer.position() < length) {
            const Index slot = Index(random() % (1 + links));
            const Sample claimed = streamer.status().claimed;
            const bool replaces = random() % 3 == 0 || ends[slot] > claimed + 20'000;
            const Sample start = replaces ? std::min<Sample>(ends[slot], claimed + Sample(random() % 300)) : ends[slot];
            const Sample end = start + 1 + Sample(random() % 3000);
            const float gain = float(1 + random() % 100);
            EntryContent entry{ end, slot == 0, {}, {} };
            if (slot) {
                entry.responses = { response_of(streamer, slot - 1, start, end, gain) };
                entry.mean_gains = { { slot - 1, 0, 0, slot, false, start, end, gain * gain, gain * gain } };
            } else if (start > length / 2) { // a receiver starts to measure, with noise too weak to show
                entry.noise = { { 0, 1, 1e-6f } };
                entry.measurements = { { 0, 1, 1, 4096, 0 } };
            }
            if (streamer.update({ { slot, start, { entry } } }, 0)) {
                gains[slot].erase(gains[slot].lower_bound(start), gains[slot].end());
                gains[slot][start] = gain;
                replaced += start < ends[slot];
                ends[slot] = end;
            } else {
                ++too_late;
            }
            streamer.readings().drain([&](const Reading& reading, const Meter* meters, const double*) {
                is_metered_right = is_metered_right && std::abs(meters[0].energy - double(reading.samples)) < 0.5;
            });
            streamer.resume();
        }
    }

    std::minstd_rand random{ 1 };
    Sample ends[1 + links] = {};
    std::map<Sample, float> gains[1 + links];
    long replaced = 0, too_late = 0;
    bool is_metered_right = true;
};

// Leaves NaN where it has skipped, and until the filter is full again.
void stream(Streamer& streamer, std::vector<Complex> (&outputs)[links])
{
    std::minstd_rand random(2);
    const std::vector<Complex> ones(4096, 1);
    const float* inputs[] = { reinterpret_cast<const float*>(ones.data()) };
    for (Sample now = 0, full_at = 100; now < length; now = streamer.position()) {
        counts_the_heap = now > warm_up;
        if (random() % 200 == 0) {
            streamer.skip(Sample(random() % 5000));
            full_at = streamer.position() + 100;
            continue;
        }
        float* to[links];
        for (Index link = 0; link < links; ++link)
            to[link] = reinterpret_cast<float*>(&outputs[link][now]);
        const Index done = streamer.process(inputs, to, 1 + Index(random() % (random() % 2 ? 40 : 4000)));
        if (!done)
            streamer.wait_for_plan(0.01);
        for (auto& output : outputs)
            std::fill(&output[now], &output[std::clamp<Sample>(full_at, now, now + done)], NAN);
    }
    counts_the_heap = false;
}

} // namespace

void* operator new(std::size_t bytes) { return allocated(bytes, 16); }
void* operator new(std::size_t bytes, std::align_val_t alignment) { return allocated(bytes, std::size_t(alignment)); }
void operator delete(void* memory) noexcept { freed(memory); }
void operator delete(void* memory, std::size_t) noexcept { freed(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { freed(memory); }
void operator delete(void* memory, std::size_t, std::align_val_t) noexcept { freed(memory); }

int main()
{
    Streamer streamer({ 256 }, links, 1, 1 + links, *usable_variants()[0]);
    std::vector<Complex> outputs[links];
    for (auto& output : outputs)
        output.assign(length + 5000, NAN);
    Planner planner;
    std::thread planning([&] { planner.run(streamer); });
    stream(streamer, outputs);
    planning.join();

    long checked = 0, wrong = 0;
    for (Index link = 0; link < links; ++link) {
        for (Sample sample = 0; sample < length; ++sample) {
            if (const Complex value = outputs[link][sample]; !std::isnan(value.real())) {
                ++checked;
                wrong += std::abs(value - std::prev(planner.gains[1 + link].upper_bound(sample))->second) > 0.01f;
            }
        }
    }
    std::printf("The plan was replaced %ld times, and %ld tries came too late. %ld of %ld samples are wrong. "
                "The stream used the heap %ld times.\n",
                planner.replaced, planner.too_late, wrong, checked, heap_calls.load());
    return wrong || checked < length || !planner.replaced || heap_calls || !planner.is_metered_right;
}
