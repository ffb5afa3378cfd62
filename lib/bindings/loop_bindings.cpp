// The functions of chanemu._native that make a radio loop, read its meters, and drive it from a Python block.
#include "bindings/port_buffers.h"

#include "usrp/timed_loop.h"
#include "vector/dispatch.h"

namespace chanemu::python {

template <>
inline constexpr const char* capsule_name<RadioLoop> = radio_loop_capsule;

namespace {

TimedLoop& loop_in(PyObject* capsule) { return static_cast<TimedLoop&>(*unwrap<RadioLoop>(capsule)); }

DeviceTime time_in(PyObject* pair)
{
    long long seconds;
    double fraction;
    parse(owned(PySequence_Tuple(pair)).get(), "Ld", &seconds, &fraction);
    return { seconds, fraction };
}

PyObject* radio_loop(PyObject* arguments)
{
    const char* variant;
    PyObject* capsule;
    double sample_rate;
    long long lead;
    Py_ssize_t window;
    parse(arguments, "sOdLn", &variant, &capsule, &sample_rate, &lead, &window);
    const VectorOps& ops = variant_named(variant);
    return wrap<RadioLoop>(std::make_shared<TimedLoop>(streamer_in(capsule), sample_rate, lead, window, ops));
}

PyObject* set_loop_gain(PyObject* arguments)
{
    PyObject* capsule;
    float gain;
    parse(arguments, "Of", &capsule, &gain);
    loop_in(capsule).gain = gain;
    Py_RETURN_NONE;
}

PyObject* loop_status(PyObject* arguments)
{
    PyObject* capsule;
    parse(arguments, "O", &capsule);
    const TimedLoop& loop = loop_in(capsule);
    const Object counts = owned(PyList_New(0)), levels = owned(PyList_New(0));
    for (const auto& count : loop.counts)
        append(counts, PyLong_FromLongLong(count));
    for (const ConverterMeter& meter : loop.meters)
        append(levels, Py_BuildValue("ddL", meter.power.load(), double(meter.peak), (long long)meter.clipped));
    return PyTuple_Pack(2, counts.get(), levels.get());
}

PyObject* set_loop_rate(PyObject* arguments)
{
    PyObject* capsule;
    double rate;
    parse(arguments, "Od", &capsule, &rate);
    loop_in(capsule).set_sample_rate(rate);
    Py_RETURN_NONE;
}

PyObject* stamp_loop(PyObject* arguments)
{
    PyObject *capsule, *time_object;
    parse(arguments, "OO", &capsule, &time_object);
    TimedLoop& loop = loop_in(capsule);
    const DeviceTime time = time_in(time_object);
    bool is_continuous = false;
    driving(*loop.streamer, [&] { is_continuous = loop.stamp(time); });
    return PyBool_FromLong(is_continuous);
}

PyObject* note_loop_miss(PyObject* arguments)
{
    PyObject *capsule, *time_object;
    int counter;
    parse(arguments, "OiO", &capsule, &counter, &time_object);
    if (counter < 0 || counter >= loop_counters)
        throw std::invalid_argument("the loop has no such counter");
    const auto time = time_object == Py_None ? std::nullopt : std::optional(time_in(time_object));
    loop_in(capsule).missed(LoopCounter(counter), time);
    Py_RETURN_NONE;
}

PyObject* restart_loop(PyObject* arguments)
{
    PyObject* capsule;
    parse(arguments, "O", &capsule);
    loop_in(capsule).restart();
    Py_RETURN_NONE;
}

PyObject* step_loop(PyObject* arguments)
{
    PyObject *capsule, *input_objects, *output_objects;
    Py_ssize_t count;
    parse(arguments, "OOOn", &capsule, &input_objects, &output_objects, &count);
    TimedLoop& loop = loop_in(capsule);
    if (count < 1 || !loop.is_stamped())
        throw std::invalid_argument("a step needs samples, and their time");
    const PortBuffers inputs(input_objects, "inputs", loop.streamer->inputs(), 0, count, false);
    const PortBuffers outputs(output_objects, "outputs", loop.streamer->outputs(), 0, count, true);
    LoopStep step{};
    driving(*loop.streamer, [&] { step = loop.step(inputs.samples.data(), outputs.samples.data(), count); });
    const char* action = step.action == LoopStep::send ? "send" : step.action == LoopStep::drop ? "drop" : "end";
    if (!step.start)
        return Py_BuildValue("snO", action, step.count, Py_None);
    return Py_BuildValue("sn(Ld)", action, step.count, (long long)step.start->seconds, step.start->fraction);
}

} // namespace

PyMethodDef loop_functions[] = {
    { "radio_loop", exported<radio_loop>, METH_VARARGS, nullptr },
    { "set_loop_gain", exported<set_loop_gain>, METH_VARARGS, nullptr },
    { "loop_status", exported<loop_status>, METH_VARARGS, nullptr },
    { "set_loop_rate", exported<set_loop_rate>, METH_VARARGS, nullptr },
    { "stamp_loop", exported<stamp_loop>, METH_VARARGS, nullptr },
    { "note_loop_miss", exported<note_loop_miss>, METH_VARARGS, nullptr },
    { "restart_loop", exported<restart_loop>, METH_VARARGS, nullptr },
    { "step_loop", exported<step_loop>, METH_VARARGS, nullptr },
    {},
};

} // namespace chanemu::python
