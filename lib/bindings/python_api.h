// Small C++ shells around the parts of Python's stable ABI that the module uses. Arrays come in
// through the buffer protocol, so one build serves every later Python and any NumPy.
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "vector/vector_ops.h"

#include <algorithm>
#include <complex>
#include <cstring>
#include <memory>
#include <stdexcept>
#include <string>
#include <unistd.h>
#include <vector>

namespace chanemu::python {

// Thrown when Python's error indicator is already set.
struct Raised {
};

struct Release {
    void operator()(PyObject* object) const { Py_DECREF(object); }
};
using Object = std::unique_ptr<PyObject, Release>;

inline Object owned(PyObject* object)
{
    if (!object)
        throw Raised{};
    return Object(object);
}

inline void append(const Object& list, PyObject* item)
{
    if (PyList_Append(list.get(), owned(item).get()) != 0)
        throw Raised{};
}

template <class... Targets>
void parse(PyObject* arguments, const char* format, Targets*... targets)
{
    if (!PyArg_ParseTuple(arguments, format, targets...))
        throw Raised{};
}

template <class Function>
void for_each(PyObject* sequence, Function function)
{
    const Py_ssize_t size = PySequence_Size(sequence);
    if (size < 0)
        throw Raised{};
    for (Py_ssize_t i = 0; i < size; ++i)
        function(owned(PySequence_GetItem(sequence, i)).get());
}

template <class T>
inline constexpr const char* buffer_format = nullptr;
template <>
inline constexpr const char* buffer_format<std::int8_t> = "b";
template <>
inline constexpr const char* buffer_format<float> = "f";
template <>
inline constexpr const char* buffer_format<double> = "d";
template <>
inline constexpr const char* buffer_format<std::complex<float>> = "Zf";

constexpr Index any_size = -1;

// A contiguous array of T in the given shape, held for as long as this object lives.
template <class T>
class Array
{
public:
    Array(PyObject* object, const char* name, const std::vector<Index>& shape, bool writable = false)
    {
        auto view = std::make_unique<Py_buffer>();
        const int flags = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | (writable ? PyBUF_WRITABLE : 0);
        if (PyObject_GetBuffer(object, view.get(), flags) != 0)
            throw Raised{};
        view_.reset(view.release());
        const auto fits = [](Index wanted, Index size) { return wanted == any_size || wanted == size; };
        if (!view_->format || std::strcmp(view_->format, buffer_format<T>) != 0 ||
            reinterpret_cast<std::uintptr_t>(view_->buf) % alignof(T) != 0)
            throw std::invalid_argument(std::string(name) + ": wrong element type or alignment");
        if (!std::equal(shape.begin(), shape.end(), view_->shape, view_->shape + view_->ndim, fits))
            throw std::invalid_argument(std::string(name) + ": wrong shape");
    }

    T* data() const { return static_cast<T*>(view_->buf); }
    Index size(int axis) const { return view_->shape[axis]; }

private:
    struct ReleaseView {
        void operator()(Py_buffer* view) const
        {
            PyBuffer_Release(view);
            delete view;
        }
    };
    std::unique_ptr<Py_buffer, ReleaseView> view_;
};

// Runs `work` with the GIL released.
template <class Function>
void without_gil(Function work)
{
    std::exception_ptr error;
    PyThreadState* state = PyEval_SaveThread();
    try {
        work();
    } catch (...) {
        error = std::current_exception();
    }
    try {
        PyEval_RestoreThread(state);
    } catch (...) {
        // Python is shutting down and ends this daemon thread by unwinding it. The callers'
        // destructors would release buffers without the GIL, so the thread waits here instead.
        for (;;)
            pause();
    }
    if (error)
        std::rethrow_exception(error);
}

template <class T>
inline constexpr const char* capsule_name = nullptr;

template <class T>
PyObject* wrap(std::shared_ptr<T> value)
{
    auto holder = std::make_unique<std::shared_ptr<T>>(std::move(value));
    Object capsule = owned(PyCapsule_New(holder.get(), capsule_name<T>, [](PyObject* self) {
        delete static_cast<std::shared_ptr<T>*>(PyCapsule_GetPointer(self, capsule_name<T>));
    }));
    holder.release(); // NOLINT(bugprone-unused-return-value): the capsule owns it now
    return capsule.release();
}

template <class T>
const std::shared_ptr<T>& unwrap(PyObject* capsule)
{
    void* holder = PyCapsule_GetPointer(capsule, capsule_name<T>);
    if (!holder)
        throw Raised{};
    return *static_cast<std::shared_ptr<T>*>(holder);
}

// Turns a function that throws into one that Python can call.
template <PyObject* (*function)(PyObject*)>
PyObject* exported(PyObject*, PyObject* arguments)
{
    try {
        return function(arguments);
    } catch (const Raised&) {
    } catch (const std::bad_alloc&) {
        PyErr_NoMemory();
    } catch (const std::logic_error& error) {
        PyErr_SetString(PyExc_ValueError, error.what());
    } catch (const std::exception& error) {
        PyErr_SetString(PyExc_RuntimeError, error.what());
    }
    return nullptr;
}

} // namespace chanemu::python
