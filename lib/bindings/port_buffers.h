// Python's arrays of samples, one for each port.
#pragma once

#include "bindings/python_api.h"

#include "bindings/capsules.h"
#include "streamer/streamer.h"

#include <mutex>

namespace chanemu::python {

template <>
inline constexpr const char* capsule_name<Stream> = stream_capsule;

inline std::shared_ptr<Streamer> streamer_in(PyObject* capsule)
{
    return std::static_pointer_cast<Streamer>(unwrap<Stream>(capsule));
}

// Samples `first` to `first + count` of each.
struct PortBuffers {
    PortBuffers(PyObject* sequence, const char* name, Index ports, Index first, Index count, bool writable)
    {
        for_each(sequence, [&](PyObject* item) {
            const Array<Complex>& array = arrays.emplace_back(item, name, std::vector{ any_size }, writable);
            if (first < 0 || count < 0 || count > array.size(0) - first)
                throw std::invalid_argument(std::string(name) + ": too few samples");
            samples.push_back(reinterpret_cast<float*>(array.data() + first));
        });
        if (static_cast<Index>(samples.size()) != ports)
            throw std::invalid_argument(std::string(name) + ": wrong number of ports");
    }

    std::vector<Array<Complex>> arrays;
    std::vector<float*> samples;
};

// Runs `work` with the streamer's lock and without the GIL.
template <class Function>
void driving(Streamer& streamer, Function work)
{
    without_gil([&] {
        const std::lock_guard lock(streamer);
        work();
    });
}

} // namespace chanemu::python
