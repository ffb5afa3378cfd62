// The functions of chanemu._native that serve the random fields and the geometry.
#include "bindings/python_api.h"

#include "vector/aligned.h"
#include "vector/dispatch.h"
#include "vector/field_ops.h"

namespace chanemu::python {
namespace {

PyObject* sum_sinusoids(PyObject* arguments)
{
    const char* variant;
    PyObject *frequency_object, *weight_object, *point_object, *sum_object;
    double scale = 1;
    parse(arguments, "sOOOO|d", &variant, &frequency_object, &weight_object, &point_object, &sum_object, &scale);
    const Array<float> frequencies(frequency_object, "frequencies", { any_size, any_size, any_size });
    const Index sets = frequencies.size(0), dimensions = frequencies.size(1), count = frequencies.size(2);
    const Array<std::int8_t> weights(weight_object, "weights", { sets, any_size, 2, count });
    const Array<double> points(point_object, "points", { any_size, dimensions });
    const Index sharing = weights.size(1);
    const Array<double> sums(sum_object, "sums", { points.size(0), sets * sharing }, true);
    if (count % max_lanes != 0)
        throw std::invalid_argument("frequencies: not padded to whole vectors");

    const FieldOps& ops = *variant_named(variant).fields;
    const auto work = [&] {
        FloatArray waves(2 * count * std::min(points.size(0), points_at_once));
        for (Index set = 0; set < sets; ++set) {
            const Sinusoids sinusoids{ frequencies.data() + set * dimensions * count,
                                       weights.data() + set * sharing * 2 * count, dimensions, count, sharing };
            ops.sum_sinusoids(sinusoids, points.data(), points.size(0), scale, waves.data(),
                              sums.data() + set * sharing, sets * sharing);
        }
    };
    // Getting the GIL back from a busy thread takes longer than a few fields do.
    sets* sharing* points.size(0) < 64 ? work() : without_gil(work);
    Py_RETURN_NONE;
}

template <class Result, void (*FieldOps::*loop)(const double*, Index, Result*), class Element>
PyObject* each_value(PyObject* arguments)
{
    const char* variant;
    PyObject *value_object, *result_object;
    parse(arguments, "sOO", &variant, &value_object, &result_object);
    const Array<double> values(value_object, "values", { any_size });
    const Array<Element> results(result_object, "results", { values.size(0) }, true);
    (variant_named(variant).fields->*loop)(values.data(), values.size(0), reinterpret_cast<Result*>(results.data()));
    Py_RETURN_NONE;
}

PyObject* add_squares(PyObject* arguments)
{
    const char* variant;
    PyObject *first_object, *last_object, *sum_object;
    parse(arguments, "sOOO", &variant, &first_object, &last_object, &sum_object);
    const Array<std::complex<float>> first(first_object, "first", { any_size, any_size, any_size, any_size });
    const Index paths = first.size(2), rays = first.size(3);
    const Array<std::complex<float>> last(last_object, "last", { first.size(0), first.size(1), paths, rays });
    const Array<double> sums(sum_object, "sums", { 2, paths }, true);
    variant_named(variant).fields->add_squares(reinterpret_cast<float*>(first.data()),
                                               reinterpret_cast<float*>(last.data()), first.size(0) * first.size(1),
                                               paths, 2 * rays, sums.data(), sums.data() + paths);
    Py_RETURN_NONE;
}

} // namespace

PyMethodDef field_functions[] = {
    { "sum_sinusoids", exported<sum_sinusoids>, METH_VARARGS, nullptr },
    { "normal_cdf", exported<each_value<double, &FieldOps::normal_cdf, double>>, METH_VARARGS, nullptr },
    { "phasors", exported<each_value<float, &FieldOps::phasors, std::complex<float>>>, METH_VARARGS, nullptr },
    { "add_squares", exported<add_squares>, METH_VARARGS, nullptr },
    {},
};

} // namespace chanemu::python
