// The functions of chanemu._native that drive a streamer and feed its plan.
#include "bindings/port_buffers.h"

#include "streamer/plan_messages.h"
#include "streamer/plan_receiver.h"
#include "streamer/time_slice.h"
#include "vector/dispatch.h"

namespace chanemu::python {

template <>
inline constexpr const char* capsule_name<PlanReceiver> = "chanemu.PlanReceiver";

namespace {

PyObject* streamer(PyObject* arguments)
{
    const char* variant;
    PyObject* depth_objects;
    Py_ssize_t outputs, threads, slots;
    int resident = 0;
    parse(arguments, "sOnnn|p", &variant, &depth_objects, &outputs, &threads, &slots, &resident);
    std::vector<Index> depths;
    for_each(depth_objects, [&](PyObject* depth) {
        depths.push_back(PyLong_AsSsize_t(depth));
        if (PyErr_Occurred())
            throw Raised{};
    });
    auto made = std::make_shared<Streamer>(depths, outputs, threads, slots, variant_named(variant));
    if (resident)
        made->make_resident();
    return wrap<Stream>(std::move(made));
}

PyObject* stream(PyObject* arguments)
{
    PyObject *capsule, *input_objects, *output_objects;
    Py_ssize_t first, count;
    parse(arguments, "OOOnn", &capsule, &input_objects, &output_objects, &first, &count);
    const auto streamer = streamer_in(capsule);
    const PortBuffers inputs(input_objects, "inputs", streamer->inputs(), first, count, false);
    const PortBuffers outputs(output_objects, "outputs", streamer->outputs(), first, count, true);
    driving(*streamer, [&] { count = streamer->process(inputs.samples.data(), outputs.samples.data(), count); });
    return PyLong_FromSsize_t(count);
}

PyObject* pass_silence(PyObject* arguments)
{
    PyObject* capsule;
    long long count;
    parse(arguments, "OL", &capsule, &count);
    const auto streamer = streamer_in(capsule);
    driving(*streamer, [&] { streamer->skip(count); });
    Py_RETURN_NONE;
}

PyObject* wait_for_plan(PyObject* arguments)
{
    PyObject* capsule;
    double seconds;
    parse(arguments, "Od", &capsule, &seconds);
    const auto streamer = streamer_in(capsule);
    driving(*streamer, [&] { streamer->wait_for_plan(seconds); });
    return PyBool_FromLong(!streamer->has_lost_planner());
}

PyObject* position(PyObject* arguments)
{
    PyObject* capsule;
    parse(arguments, "O", &capsule);
    return PyLong_FromLongLong(unwrap<Stream>(capsule)->position());
}

PyObject* update_plan(PyObject* arguments)
{
    PyObject* capsule;
    const char* message;
    Py_ssize_t size;
    parse(arguments, "Oy#", &capsule, &message, &size);
    const std::string answer = answer_update(*streamer_in(capsule), { message, std::size_t(size) });
    return PyBytes_FromStringAndSize(answer.data(), static_cast<Py_ssize_t>(answer.size()));
}

PyObject* planner_wakeup(PyObject* arguments)
{
    PyObject* capsule;
    parse(arguments, "O", &capsule);
    return PyLong_FromLong(streamer_in(capsule)->planner_wakeup());
}

PyObject* receive_plans(PyObject* arguments)
{
    PyObject* capsule;
    int socket;
    parse(arguments, "Oi", &capsule, &socket);
    return wrap(std::make_shared<PlanReceiver>(streamer_in(capsule), socket));
}

PyObject* stop_receiving(PyObject* arguments)
{
    PyObject* capsule;
    parse(arguments, "O", &capsule);
    unwrap<PlanReceiver>(capsule)->stop();
    Py_RETURN_NONE;
}

PyObject* time_slice(PyObject* arguments)
{
    double seconds = stream_time_slice;
    parse(arguments, "|d", &seconds);
    set_time_slice(seconds);
    Py_RETURN_NONE;
}

} // namespace

PyMethodDef stream_functions[] = {
    { "streamer", exported<streamer>, METH_VARARGS, nullptr },
    { "stream", exported<stream>, METH_VARARGS, nullptr },
    { "pass_silence", exported<pass_silence>, METH_VARARGS, nullptr },
    { "wait_for_plan", exported<wait_for_plan>, METH_VARARGS, nullptr },
    { "position", exported<position>, METH_VARARGS, nullptr },
    { "update_plan", exported<update_plan>, METH_VARARGS, nullptr },
    { "planner_wakeup", exported<planner_wakeup>, METH_VARARGS, nullptr },
    { "receive_plans", exported<receive_plans>, METH_VARARGS, nullptr },
    { "stop_receiving", exported<stop_receiving>, METH_VARARGS, nullptr },
    { "set_time_slice", exported<time_slice>, METH_VARARGS, nullptr },
    {},
};

} // namespace chanemu::python
