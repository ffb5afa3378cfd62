// The functions of chanemu._native that make an exchange, hand it sockets, and carry samples through it.
#include "bindings/port_buffers.h"

#include "bridge/exchange.h"
#include "vector/dispatch.h"

namespace chanemu::python {

template <>
inline constexpr const char* capsule_name<Exchange> = "chanemu.Exchange";

namespace {

RadioSettings radio_settings_in(PyObject* fields, double sample_rate)
{
    RadioSettings settings{};
    PyObject *rfsim, *premix;
    int skips_front;
    parse(fields, "nnfpOO", &settings.transmitters, &settings.receivers, &settings.receive_gain, &skips_front, &rfsim,
          &premix);
    settings.skips_front = skips_front;
    if (settings.transmitters < 0 || settings.receivers < 0)
        throw std::invalid_argument("the number of antennas is negative");
    if (rfsim != Py_None) {
        int layout, is_server;
        float full_scale;
        parse(rfsim, "ipf", &layout, &is_server, &full_scale);
        if (layout < 0 || layout > int(RfsimLayout::gains))
            throw std::invalid_argument("there is no such layout");
        settings.rfsim = { RfsimLayout(layout), bool(is_server), full_scale, sample_rate };
    }
    const Array<float> weights(premix, "premix", { any_size });
    settings.premix.assign(weights.data(), weights.data() + weights.size(0));
    return settings;
}

std::vector<Antenna> antennas_in(PyObject* pairs)
{
    std::vector<Antenna> antennas;
    for_each(pairs, [&](PyObject* pair) {
        Antenna& antenna = antennas.emplace_back();
        parse(pair, "nn", &antenna.radio, &antenna.index);
    });
    return antennas;
}

PyObject* radio_exchange(PyObject* arguments)
{
    const char* variant;
    PyObject *radios, *inputs, *front_outputs, *back_outputs;
    ExchangeSettings settings{};
    int fills_missing, keeps_real_time, meters_inputs;
    parse(arguments, "sOOOOdnnpppi", &variant, &radios, &inputs, &front_outputs, &back_outputs, &settings.sample_rate,
          &settings.longest_step, &settings.level_interval, &fills_missing, &keeps_real_time, &meters_inputs,
          &settings.bell);
    for_each(radios, [&](PyObject* each) { settings.radios.push_back(radio_settings_in(each, settings.sample_rate)); });
    settings.inputs = antennas_in(inputs);
    settings.front_outputs = antennas_in(front_outputs);
    settings.back_outputs = antennas_in(back_outputs);
    settings.fills_missing = fills_missing;
    settings.keeps_real_time = keeps_real_time;
    settings.meters_inputs = meters_inputs;
    return wrap(std::make_shared<Exchange>(std::move(settings), variant_named(variant)));
}

PyObject* attach_radio(PyObject* arguments)
{
    PyObject* capsule;
    Py_ssize_t number, port;
    int descriptor, queues_requests;
    parse(arguments, "Onnip", &capsule, &number, &port, &descriptor, &queues_requests);
    Radio& radio = unwrap<Exchange>(capsule)->radios.at(number);
    if (port < 0 || port >= Index(radio.ports.size()))
        throw std::invalid_argument("the radio has no such port");
    radio.attach(port, descriptor, queues_requests);
    Py_RETURN_NONE;
}

PyObject* miss_radio(PyObject* arguments)
{
    PyObject* capsule;
    Py_ssize_t number;
    parse(arguments, "On", &capsule, &number);
    Exchange& exchange = *unwrap<Exchange>(capsule);
    exchange.radios.at(number).count_as_missing(exchange.settings.fills_missing);
    Py_RETURN_NONE;
}

Exchange::Channel channel_through(const std::shared_ptr<Streamer>& streamer, std::size_t inputs, std::size_t outputs)
{
    if (!streamer)
        return {};
    if (streamer->inputs() != Index(inputs) || streamer->outputs() != Index(outputs))
        throw std::invalid_argument("the streamer has other ports than the exchange");
    return [&streamer = *streamer](const float* const* from, float* const* to, Index count) {
        const std::lock_guard lock(streamer);
        return streamer.process(from, to, count);
    };
}

PyObject* carry_radios(PyObject* arguments)
{
    PyObject *capsule, *front_object, *back_object;
    long long until;
    double seconds;
    parse(arguments, "OOOLd", &capsule, &front_object, &back_object, &until, &seconds);
    const auto exchange = unwrap<Exchange>(capsule);
    const auto front = front_object == Py_None ? nullptr : streamer_in(front_object), back = streamer_in(back_object);
    const ExchangeSettings& settings = exchange->settings;
    const auto front_channel = channel_through(front, settings.inputs.size(), settings.front_outputs.size());
    const auto back_channel = channel_through(back, settings.inputs.size(), settings.back_outputs.size());
    bool has_plan = true;
    without_gil([&] { has_plan = exchange->carry(front_channel, back_channel, until, seconds); });
    return PyBool_FromLong(has_plan);
}

PyObject* wait_for_radios(PyObject* arguments)
{
    PyObject* capsule;
    double seconds;
    parse(arguments, "Od", &capsule, &seconds);
    const auto exchange = unwrap<Exchange>(capsule);
    without_gil([&] { exchange->wait(seconds); });
    Py_RETURN_NONE;
}

PyObject* take_from_radios(PyObject* arguments)
{
    PyObject *capsule, *row_objects;
    Py_ssize_t most;
    parse(arguments, "OOn", &capsule, &row_objects, &most);
    Exchange& exchange = *unwrap<Exchange>(capsule);
    const PortBuffers rows(row_objects, "inputs", Index(exchange.settings.inputs.size()), 0, most, true);
    const auto copy = [&](const float* const* inputs, float* const*, Index count) {
        for (std::size_t port = 0; port < rows.samples.size(); ++port)
            std::copy_n(inputs[port], 2 * count, rows.samples[port]);
        return count;
    };
    return PyLong_FromSsize_t(exchange.advance_front(copy, most));
}

PyObject* give_to_radios(PyObject* arguments)
{
    PyObject *capsule, *row_objects;
    Py_ssize_t total;
    parse(arguments, "OOn", &capsule, &row_objects, &total);
    Exchange& exchange = *unwrap<Exchange>(capsule);
    const PortBuffers rows(row_objects, "outputs", Index(exchange.settings.back_outputs.size()), 0, total, false);
    Index done = 0;
    const auto copy = [&](const float* const*, float* const* outputs, Index count) {
        for (std::size_t port = 0; port < rows.samples.size(); ++port)
            std::copy_n(rows.samples[port] + 2 * done, 2 * count, outputs[port]);
        done += count;
        return count;
    };
    while (done < total)
        if (!exchange.advance_back(copy, total - done))
            throw std::invalid_argument("more samples were given than taken");
    Py_RETURN_NONE;
}

PyObject* radio_news(PyObject* arguments)
{
    PyObject* capsule;
    parse(arguments, "O", &capsule);
    Exchange& exchange = *unwrap<Exchange>(capsule);
    const Object notices = owned(PyList_New(0)), levels = owned(PyList_New(0)), held = owned(PyList_New(0));
    for (const auto& [radio, port, event, first, second] : exchange.notices)
        append(notices, Py_BuildValue("nnsLL", radio, port, event, (long long)first, (long long)second));
    for (const auto& [radio, is_received, end, meter] : exchange.levels)
        append(levels, Py_BuildValue("nOLddL", radio, is_received ? Py_True : Py_False, (long long)end, meter.energy,
                                     double(meter.peak), (long long)meter.clipped));
    exchange.notices.clear();
    exchange.levels.clear();
    const double now = monotonic_seconds();
    for (const Radio& radio : exchange.radios)
        append(held, PyFloat_FromDouble(std::max(now - radio.held_since, 0.0)));
    return PyTuple_Pack(3, notices.get(), levels.get(), held.get());
}

PyObject* radio_state(PyObject* arguments)
{
    PyObject* capsule;
    Py_ssize_t number;
    parse(arguments, "On", &capsule, &number);
    const Radio& radio = unwrap<Exchange>(capsule)->radios.at(number);
    const Object ports = owned(PyList_New(0));
    for (Index index = 0; index < Index(radio.ports.size()); ++index) {
        const Port& port = *radio.ports[index];
        const bool is_full = port.receives && radio.is_full(port.transmits ? 0 : index - Index(radio.sent.size()));
        append(ports, Py_BuildValue("NNNn", PyBool_FromLong(port.is_connected()),
                                    PyBool_FromLong(port.transmits && radio.lacks_samples(index)),
                                    PyBool_FromLong(is_full), port.unfinished_bytes()));
    }
    return Py_BuildValue("LO", (long long)radio.carried, ports.get());
}

} // namespace

PyMethodDef bridge_functions[] = {
    { "radio_exchange", exported<radio_exchange>, METH_VARARGS, nullptr },
    { "attach_radio", exported<attach_radio>, METH_VARARGS, nullptr },
    { "miss_radio", exported<miss_radio>, METH_VARARGS, nullptr },
    { "carry_radios", exported<carry_radios>, METH_VARARGS, nullptr },
    { "wait_for_radios", exported<wait_for_radios>, METH_VARARGS, nullptr },
    { "take_from_radios", exported<take_from_radios>, METH_VARARGS, nullptr },
    { "give_to_radios", exported<give_to_radios>, METH_VARARGS, nullptr },
    { "radio_news", exported<radio_news>, METH_VARARGS, nullptr },
    { "radio_state", exported<radio_state>, METH_VARARGS, nullptr },
    {},
};

} // namespace chanemu::python
