// The functions of chanemu._native that serve the random fields.
#include "python_api.h"

#include "aligned.h"
#include "dispatch.h"
#include "field_ops.h"

namespace chanemu::python {
namespace {

PyObject* sum_sinusoids(PyObject* arguments)
{
    const char* variant;
    PyObject *frequency_object, *weight_object, *point_object, *sum_object;
    parse(arguments, "sOOOO", &variant, &frequency_object, &weight_object, &point_object, &sum_object);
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
        FloatArray waves(2 * count);
        for (Index set = 0; set < sets; ++set) {
            for (Index point = 0; point < points.size(0); ++point) {
                ops.plane_waves(frequencies.data() + set * dimensions * count, points.data() + point * dimensions,
                                dimensions, count, waves.data());
                ops.weigh(weights.data() + set * sharing * 2 * count, waves.data(), 2 * count, sharing,
                          sums.data() + (point * sets + set) * sharing);
            }
        }
    };
    // Getting the GIL back from a busy thread takes longer than a few fields do.
    sets * sharing * points.size(0) < 64 ? work() : without_gil(work);
    Py_RETURN_NONE;
}

} // namespace

PyMethodDef field_functions[] = {
    { "sum_sinusoids", exported<sum_sinusoids>, METH_VARARGS, nullptr },
    {},
};

} // namespace chanemu::python
