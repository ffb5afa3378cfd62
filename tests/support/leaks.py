"""Telling whether a cycle of work leaks threads, descriptors or memory."""

import ctypes
import gc
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

from support.flowgraphs import halt


class HeapFigures(ctypes.Structure):
    _fields_ = tuple((name, ctypes.c_size_t) for name in ("a", "b", "c", "d", "mapped", "e", "f", "used", "g", "h"))


def heap_bytes():
    """What malloc has handed out, to C++ and NumPy alike. Python's small objects are counted apart."""
    read = ctypes.CDLL(None).mallinfo2
    read.restype = HeapFigures
    figures = read()
    return figures.mapped + figures.used


def children():
    """The ids of this process's children, ended ones that it has not waited for included."""
    found = set()
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(stat.read_text().rpartition(")")[2].split()[1]) == os.getpid():
                found.add(int(stat.parent.name))
    return found


def held():
    sys._clear_type_cache()  # it keeps up to 4,096 names alive
    gc.collect()
    counts = {kind: len(list(Path("/proc/self", kind).iterdir())) for kind in ("task", "fd")}
    states = {"threads that Python has a state for": len(sys._current_exceptions()), "processes": len(children())}
    return counts | states | {"heap bytes": heap_bytes(), "small objects": sys.getallocatedblocks()}


def _growth_past_the_slack(cycle):
    """The slack is under 5 kB and 10 objects a cycle."""
    slack = {"heap bytes": 500_000, "small objects": 1000}
    most = {kind: count + slack.get(kind, 0) for kind, count in held().items()}
    for _ in range(100):
        cycle()
    deadline = time.monotonic() + 10  # for threads to end
    while True:
        excess = {kind: count - most[kind] for kind, count in held().items() if count > most[kind]}
        if not excess or time.monotonic() > deadline:
            return excess
        time.sleep(0.1)


def assert_no_leak(cycle):
    """The interpreter's own tables and caches may take a step. A leak grows in the next hundred cycles too."""
    for _ in range(5):
        cycle()
    excess = _growth_past_the_slack(cycle)
    if excess and excess.keys() <= {"heap bytes", "small objects"}:
        excess = _growth_past_the_slack(cycle)
    assert not excess, f"it holds more than it may, by {excess}"


def assert_restarts_leak_nothing(flowgraph, check):
    """`check` is called after each start and each unlock."""

    def cycle():
        flowgraph.start()
        try:
            check()
            flowgraph.lock()
            flowgraph.unlock()
            check()
        finally:
            halt(flowgraph)

    assert_no_leak(cycle)
