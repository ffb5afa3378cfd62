// The extension module chanemu._native. Its functions are described in _native.pyi.
#include "bindings/python_api.h"

#include "taps/fractional_delay.h"
#include "vector/dispatch.h"

namespace chanemu::python {

extern PyMethodDef field_functions[], stream_functions[], loop_functions[], bridge_functions[];

namespace {

PyObject* variants(PyObject*)
{
    Object names = owned(PyList_New(0));
    for (const VectorOps* ops : usable_variants())
        if (PyList_Append(names.get(), owned(PyUnicode_FromString(ops->name)).get()) != 0)
            throw Raised{};
    return names.release();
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

PyMethodDef functions[] = {
    { "variants", exported<variants>, METH_NOARGS, nullptr },
    { "memory", exported<memory>, METH_VARARGS, nullptr },
    {},
};

PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "chanemu._native", "The native kernel.", -1, functions, nullptr, nullptr, nullptr, nullptr,
};

} // namespace
} // namespace chanemu::python

PyMODINIT_FUNC PyInit__native() // NOLINT(bugprone-reserved-identifier): Python looks for this name
{
    chanemu::python::Object module(PyModule_Create(&chanemu::python::definition));
    if (!module || PyModule_AddFunctions(module.get(), chanemu::python::field_functions) != 0 ||
        PyModule_AddFunctions(module.get(), chanemu::python::stream_functions) != 0 ||
        PyModule_AddFunctions(module.get(), chanemu::python::loop_functions) != 0 ||
        PyModule_AddFunctions(module.get(), chanemu::python::bridge_functions) != 0 ||
        PyModule_AddIntConstant(module.get(), "LATENCY", chanemu::latency) != 0 ||
        PyModule_AddIntConstant(module.get(), "LANES", chanemu::max_lanes) != 0 ||
        PyModule_AddIntConstant(module.get(), "SINC_TAPS", chanemu::sinc_taps) != 0)
        return nullptr;
    return module.release();
}
