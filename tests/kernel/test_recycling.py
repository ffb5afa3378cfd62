import ctypes

import numpy as np
import pytest

from chanemu.native import kernel


class HeapStatistics(ctypes.Structure):
    """glibc's struct mallinfo2."""

    _fields_ = (("counts", ctypes.c_size_t * 10),)


def heap_bytes():
    mallinfo2 = getattr(ctypes.CDLL(None), "mallinfo2", None) or pytest.skip("needs glibc")
    mallinfo2.restype = HeapStatistics
    counts = mallinfo2().counts
    return counts[4] + counts[7]  # mapped, and in the arenas


def response(ports, span):
    delays = np.tile(np.linspace(0.5, span, span // 16), (2, 1))
    gains, phases = np.ones((ports, ports, span // 16, 1), np.complex64), np.zeros((3, span // 16, 1))
    return kernel.response(
        "generic", 0, 10**9, 768, 30_000, [(0, 0, False, 1)], gains, None, phases, delays, gains[0, 0, 0]
    )


def test_a_large_link_that_keeps_changing_among_small_ones_takes_its_memory_once():
    mixer, random = kernel.mixer("generic", [4096] * 8, 8), np.random.default_rng(0)

    def reload():
        links = [response(1, 64) for _ in range(30)]
        links.insert(random.integers(30), response(8, 1024))  # its knots and nodes take over 4 MB
        kernel.load(mixer, links)

    reload()
    before = heap_bytes()
    for _ in range(50):
        reload()
    assert heap_bytes() - before < 1e6
