// The extension module chanemu._native. Its functions are described in _native.pyi.
#include "python_api.h"

#include "dispatch.h"
#include "fractional_delay.h"
#include "mixer.h"

#include <mutex>
#include <optional>

namespace chanemu::python {

extern PyMethodDef field_functions[], stream_functions[], loop_functions[];

struct GuardedMixer {
    GuardedMixer(const std::vector<Index>& depths, Index outputs, Index threads, const VectorOps& ops)
        : mixer(depths, outputs, threads, ops)
    {
    }

    template <class Function>
    void use(Function function)
    {
        const std::unique_lock lock(mutex, std::try_to_lock);
        if (!lock)
            throw std::runtime_error("another thread is using this mixer");
        function(mixer);
    }

    std::vector<std::shared_ptr<Response>> loaded;
    Mixer mixer;
    bool metering = false;
    std::mutex mutex;
};

template <> inline constexpr const char* capsule_name<GuardedMixer> = "chanemu.Mixer";
template <> inline constexpr const char* capsule_name<Response> = "chanemu.Response";

namespace {

PyObject* variants(PyObject*)
{
    Object names = owned(PyList_New(0));
    for (const VectorOps* ops : usable_variants())
        if (PyList_Append(names.get(), owned(PyUnicode_FromString(ops->name)).get()) != 0)
            throw Raised{};
    return names.release();
}

PyObject* response(PyObject* arguments)
{
    const char* variant;
    long long start, end, spacing, stretch;
    PyObject *route_objects, *first_object, *last_object, *phases_object, *delays_object, *envelope_object;
    PyObject *terms_object = nullptr, *mixtures_object = Py_None;
    parse(arguments, "sLLLLOOOOOO|OO", &variant, &start, &end, &spacing, &stretch, &route_objects,
          &first_object, &last_object, &phases_object, &delays_object, &envelope_object, &terms_object,
          &mixtures_object);

    std::vector<Route> routes;
    for_each(route_objects, [&](PyObject* item) {
        Py_ssize_t first_input, first_output;
        int reverse;
        float amplitude;
        parse(owned(PySequence_Tuple(item)).get(), "nnpf", &first_input, &first_output, &reverse, &amplitude);
        routes.push_back({ first_input, first_output, bool(reverse), amplitude });
    });

    const Array<Complex> first(first_object, "coefficients", { any_size, any_size, any_size, any_size });
    const Index outputs = first.size(0), inputs = first.size(1), paths = first.size(2), rays = first.size(3);
    std::optional<Array<Complex>> last;
    if (last_object != Py_None)
        last.emplace(last_object, "last coefficients", std::vector{ outputs, inputs, paths, rays });
    const Array<double> phases(phases_object, "phases", { 3, paths, rays });
    const Array<double> delays(delays_object, "delays", { 2, paths });
    const Array<Complex> envelope(envelope_object, "envelope", { any_size });

    std::optional<Modulation> modulation;
    if (terms_object) {
        const Array<Complex> terms(terms_object, "terms", { any_size, Modulation::terms, outputs, inputs, paths });
        const Array<double> mixtures(mixtures_object, "mixtures", { any_size, 1 + Modulation::terms });
        modulation.emplace(reinterpret_cast<const float*>(terms.data()), terms.size(0), outputs * inputs * paths,
                           mixtures.data(), mixtures.size(0));
    }

    ResponseSpec spec{
        start, end, spacing, stretch, std::move(routes), inputs, outputs, paths, rays,
        first.data(), last ? last->data() : nullptr,
        { phases.data(), phases.data() + paths * rays, phases.data() + 2 * paths * rays },
        delays.data(), delays.data() + paths,
        { envelope.data(), envelope.data() + envelope.size(0) },
        std::move(modulation),
    };
    return wrap(std::make_shared<Response>(std::move(spec), variant_named(variant)));
}

PyObject* mixer(PyObject* arguments)
{
    const char* variant;
    PyObject* depth_objects;
    Py_ssize_t outputs, threads = 1;
    parse(arguments, "sOn|n", &variant, &depth_objects, &outputs, &threads);
    std::vector<Index> depths;
    for_each(depth_objects, [&](PyObject* depth) {
        depths.push_back(PyLong_AsSsize_t(depth));
        if (PyErr_Occurred())
            throw Raised{};
    });
    return wrap(std::make_shared<GuardedMixer>(depths, outputs, threads, variant_named(variant)));
}

PyObject* load(PyObject* arguments)
{
    PyObject *capsule, *response_objects;
    parse(arguments, "OO", &capsule, &response_objects);
    std::vector<std::shared_ptr<Response>> responses;
    for_each(response_objects, [&](PyObject* item) { responses.push_back(unwrap<Response>(item)); });
    GuardedMixer& guarded = *unwrap<GuardedMixer>(capsule);
    std::vector<const Response*> checked;
    for (const auto& each : responses) {
        guarded.mixer.check(*each);
        checked.push_back(each.get());
    }
    guarded.use([&](Mixer& mixer) {
        mixer.load(checked);
        guarded.loaded.swap(responses);
    });
    Py_RETURN_NONE;
}

PyObject* set_noise(PyObject* arguments)
{
    PyObject* capsule;
    Py_ssize_t output;
    unsigned long long key;
    float amplitude;
    parse(arguments, "OnKf", &capsule, &output, &key, &amplitude);
    unwrap<GuardedMixer>(capsule)->use([&](Mixer& mixer) { mixer.set_noise(output, key, amplitude); });
    Py_RETURN_NONE;
}

// Samples `first` to `first + count` of one array for each port.
struct Ports {
    Ports(PyObject* sequence, const char* name, Index ports, Index first, Index count, bool writable)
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

PyObject* process(PyObject* arguments)
{
    PyObject *capsule, *input_objects, *output_objects;
    Py_ssize_t first, count;
    parse(arguments, "OOOnn", &capsule, &input_objects, &output_objects, &first, &count);
    GuardedMixer& guarded = *unwrap<GuardedMixer>(capsule);
    const Ports inputs(input_objects, "inputs", guarded.mixer.inputs(), first, count, false);
    const Ports outputs(output_objects, "outputs", guarded.mixer.outputs(), first, count, true);
    without_gil([&] {
        guarded.use([&](Mixer& mixer) { mixer.process(inputs.samples.data(), outputs.samples.data(), count); });
    });
    Py_RETURN_NONE;
}

PyObject* memory(PyObject* arguments)
{
    PyObject* capsule;
    Py_ssize_t bytes;
    parse(arguments, "On", &capsule, &bytes);
    void* address = PyCapsule_GetPointer(capsule, nullptr);
    if (!address)
        throw Raised{};
    if (bytes < 0)
        throw std::invalid_argument("the number of bytes is negative");
    return PyMemoryView_FromMemory(static_cast<char*>(address), bytes, PyBUF_WRITE);
}

PyObject* skip(PyObject* arguments)
{
    PyObject* capsule;
    long long count;
    parse(arguments, "OL", &capsule, &count);
    unwrap<GuardedMixer>(capsule)->use([&](Mixer& mixer) { mixer.skip(count); });
    Py_RETURN_NONE;
}

PyObject* take_meters(PyObject* arguments)
{
    PyObject* capsule;
    int go_on;
    parse(arguments, "Op", &capsule, &go_on);
    Object readings = owned(PyList_New(0));
    GuardedMixer& guarded = *unwrap<GuardedMixer>(capsule);
    guarded.use([&](Mixer& mixer) {
        std::vector<Meter> meters(guarded.metering ? mixer.inputs() + mixer.outputs() : 0);
        if (guarded.metering)
            mixer.take_meters(meters.data());
        mixer.set_metering(guarded.metering = go_on);
        for (const Meter& meter : meters) {
            const Object reading = owned(Py_BuildValue("dfL", meter.energy, meter.peak, (long long)meter.clipped));
            if (PyList_Append(readings.get(), reading.get()) != 0)
                throw Raised{};
        }
    });
    return readings.release();
}

PyMethodDef functions[] = {
    { "variants", exported<variants>, METH_NOARGS, nullptr },
    { "response", exported<response>, METH_VARARGS, nullptr },
    { "mixer", exported<mixer>, METH_VARARGS, nullptr },
    { "load", exported<load>, METH_VARARGS, nullptr },
    { "set_noise", exported<set_noise>, METH_VARARGS, nullptr },
    { "process", exported<process>, METH_VARARGS, nullptr },
    { "memory", exported<memory>, METH_VARARGS, nullptr },
    { "skip", exported<skip>, METH_VARARGS, nullptr },
    { "take_meters", exported<take_meters>, METH_VARARGS, nullptr },
    {},
};

PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "chanemu._native", "The native kernel.", -1, functions, nullptr, nullptr, nullptr, nullptr,
};

} // namespace
} // namespace chanemu::python

PyMODINIT_FUNC PyInit__native()
{
    chanemu::python::Object module(PyModule_Create(&chanemu::python::definition));
    if (!module || PyModule_AddFunctions(module.get(), chanemu::python::field_functions) != 0 ||
        PyModule_AddFunctions(module.get(), chanemu::python::stream_functions) != 0 ||
        PyModule_AddFunctions(module.get(), chanemu::python::loop_functions) != 0 ||
        PyModule_AddIntConstant(module.get(), "LATENCY", chanemu::latency) != 0 ||
        PyModule_AddIntConstant(module.get(), "LANES", chanemu::max_lanes) != 0 ||
        PyModule_AddIntConstant(module.get(), "SINC_TAPS", chanemu::sinc_taps) != 0)
        return nullptr;
    return module.release();
}
