#include "streamer/plan_messages.h"

#include <algorithm>
#include <cstring>
#include <initializer_list>
#include <stdexcept>

namespace chanemu {
namespace {

enum Outcome : std::int64_t { faulty = -1, too_late = 0, accepted = 1 };
enum ResponsePart : std::int64_t { with_changes = 1, with_common_delay = 2, with_common_phase = 4 };
constexpr Index word_bytes = 8;

class Reader
{
public:
    explicit Reader(std::string_view message) : rest_(message)
    {
        if (reinterpret_cast<std::uintptr_t>(message.data()) % word_bytes)
            throw std::invalid_argument("an update does not start on a word");
    }

    template <class T>
    const T* array(std::initializer_list<Index> shape)
    {
        static_assert(sizeof(T) == word_bytes);
        Index bytes = word_bytes;
        for (const Index size : shape)
            if (size < 0 || __builtin_mul_overflow(bytes, size, &bytes))
                throw std::invalid_argument("an update has an array of an impossible size");
        if (bytes > static_cast<Index>(rest_.size()))
            throw std::invalid_argument("an update is cut short");
        const char* start = rest_.data();
        rest_.remove_prefix(bytes);
        return reinterpret_cast<const T*>(start);
    }

    std::int64_t integer() { return *array<std::int64_t>({}); }
    double real() { return *array<double>({}); }
    // Of things that each take a word or more.
    Index count()
    {
        const Index count = integer();
        if (count < 0 || count > static_cast<Index>(rest_.size()) / word_bytes)
            throw std::invalid_argument("an update is cut short");
        return count;
    }
    bool is_finished() const { return rest_.empty(); }

private:
    std::string_view rest_;
};

ResponseSpec read_response(Reader& in)
{
    ResponseSpec spec{};
    for (Sample* value : { &spec.start, &spec.end, &spec.spacing, &spec.polynomial_span })
        *value = in.integer();
    for (Index* size : { &spec.outputs, &spec.inputs, &spec.paths, &spec.rays })
        *size = in.count();
    const Index outputs = spec.outputs, inputs = spec.inputs, paths = spec.paths, rays = spec.rays;
    const std::int64_t parts = in.integer();
    const Index envelope_size = in.count(), pieces = in.count(), mixtures = in.count();
    spec.routes.resize(in.count());
    for (Route& route : spec.routes)
        route = { in.integer(), in.integer(), in.integer() != 0, float(in.real()) };

    spec.first_coefficients = in.array<Complex>({ outputs, inputs, paths, rays });
    spec.last_coefficients = parts & with_changes ? in.array<Complex>({ outputs, inputs, paths, rays }) : nullptr;
    for (const double** terms : { &spec.phases.phase, &spec.phases.frequency, &spec.phases.chirp })
        *terms = in.array<double>({ paths, rays });
    spec.first_delays = in.array<double>({ paths });
    spec.last_delays = in.array<double>({ paths });
    const Complex* envelope = in.array<Complex>({ envelope_size });
    spec.envelope.assign(envelope, envelope + envelope_size);
    if (pieces) {
        const Complex* terms = in.array<Complex>({ pieces, Modulation::terms, outputs, inputs, paths });
        spec.modulation.emplace(reinterpret_cast<const float*>(terms), pieces, outputs * inputs * paths,
                                in.array<double>({ mixtures, 1 + Modulation::terms }), mixtures);
    }
    const auto cubic = [&] { return Cubic{ { in.real(), in.real(), in.real(), in.real() } }; };
    if (parts & with_common_delay)
        spec.common_delay = cubic();
    if (parts & with_common_phase)
        spec.common_phase = cubic();
    return spec;
}

// A response that goes on from the entry before is named by its place there.
EntryContent read_entry(Reader& in, const Streamer& streamer, const EntryContent& before)
{
    EntryContent entry;
    entry.end = in.integer();
    entry.metered = in.integer();
    entry.noise.resize(in.count());
    for (NoiseLevel& level : entry.noise)
        level = { in.integer(), std::uint64_t(in.integer()), float(in.real()) };
    entry.measurements.resize(in.count());
    for (Measurement& measurement : entry.measurements)
        measurement = { in.integer(), in.integer(), in.integer(), in.integer(), in.integer() };
    entry.mean_gains.resize(in.count());
    for (MeanGain& gain : entry.mean_gains) {
        for (Index* number : { &gain.first_output, &gain.feed, &gain.input, &gain.way })
            *number = in.integer();
        gain.muted = in.integer();
        gain.start = in.integer();
        gain.end = in.integer();
        for (double* number : { &gain.first, &gain.last, &gain.first_flight, &gain.last_flight })
            *number = in.real();
    }
    entry.responses.resize(in.count());
    for (auto& response : entry.responses) {
        const Index place = in.integer();
        if (place >= static_cast<Index>(before.responses.size()))
            throw std::invalid_argument("an update names a response that the plan lacks");
        response = place < 0 ? streamer.make_response(read_response(in)) : before.responses[place];
        if (response->end < entry.end)
            throw std::invalid_argument("a response ends before its entry does");
    }
    return entry;
}

SlotUpdate read_slot(Reader& in, const Streamer& streamer)
{
    SlotUpdate update{ in.integer(), in.integer(), {} };
    if (update.slot < 0 || update.slot >= streamer.plan().slots())
        throw std::invalid_argument("an update names a slot that the plan lacks");
    update.entries.resize(in.count());
    const EntryContent* before = &streamer.plan().last_of(update.slot);
    for (EntryContent& entry : update.entries) {
        entry = read_entry(in, streamer, *before);
        before = &entry;
    }
    return update;
}

template <class... Words>
void append(std::string& answer, Words... words)
{
    static_assert(((sizeof words == word_bytes) && ...));
    (answer.append(reinterpret_cast<const char*>(&words), word_bytes), ...);
}

} // namespace

std::string answer_update(Streamer& streamer, std::string_view message)
{
    std::string answer;
    try {
        Reader in(message);
        const Sample wake_at = in.integer();
        std::vector<SlotUpdate> updates(in.count());
        for (SlotUpdate& update : updates)
            update = read_slot(in, streamer);
        if (!in.is_finished())
            throw std::invalid_argument("an update is too long");
        append(answer, streamer.update(std::move(updates), wake_at) ? accepted : too_late);
    } catch (const std::exception& error) {
        append(answer, faulty);
        return answer + error.what();
    }
    // The position comes first, so that no reading before it is left behind.
    const StreamStatus status = streamer.status();
    append(answer, status.position, status.claimed, status.idle_seconds);
    Readings& readings = streamer.readings();
    readings.drain([&](const Reading& reading, const Meter* meters, const double* powers) {
        const Index ways = reading.has_powers ? readings.ways : 0;
        append(answer, reading.first, reading.end, reading.samples, reading.busy_seconds, reading.least_margin,
               reading.waits, ways);
        for (const Meter* meter = meters; meter < meters + readings.ports; ++meter)
            append(answer, meter->energy, double(meter->peak), double(meter->clipped));
        answer.append(reinterpret_cast<const char*>(powers), ways * word_bytes);
    });
    streamer.resume();
    return answer;
}

} // namespace chanemu
