"""The least that filtering with FFTW costs: a forward transform an input, an inverse an output, and nothing else."""

import ctypes
import ctypes.util

import numpy as np

from chanemu.benchmarks.contenders import STATIC_TAPS
from chanemu.benchmarks.measuring import Run
from chanemu.benchmarks.streaming import repeating

_BATCH_POINTS = 1 << 14  # enough to hide the call from Python, and few enough for the cache
_MEASURE = 0


def transforms_only(ports: int, size: int) -> Run:
    fftw = ctypes.CDLL(ctypes.util.find_library("fftw3f") or "libfftw3f.so.3")  # GNU Radio brings it
    fftw.fftwf_plan_many_dft.restype = ctypes.c_void_p
    count = _BATCH_POINTS // size
    memory = np.zeros(2 * _BATCH_POINTS + 8, np.complex64)
    signal, spectrum = memory[-memory.ctypes.data % 64 // 8 :][: 2 * _BATCH_POINTS].reshape(2, -1)

    def plan(source: np.ndarray, target: np.ndarray, sign: int) -> ctypes.c_void_p:  # type: ignore[type-arg]
        sides = [value for array in (source, target) for value in (ctypes.c_void_p(array.ctypes.data), None, 1, size)]
        return ctypes.c_void_p(
            fftw.fftwf_plan_many_dft(1, ctypes.byref(ctypes.c_int(size)), count, *sides, sign, _MEASURE)
        )

    plans = [plan(signal, spectrum, -1), plan(spectrum, signal, 1)] * ports
    memory[:] = 0

    def step(_kept: object = memory) -> None:
        for each in plans:
            fftw.fftwf_execute(each)

    return repeating(step, count * (size - STATIC_TAPS + 1))
