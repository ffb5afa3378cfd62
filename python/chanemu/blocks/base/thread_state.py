"""Keeps Python's state of a GNU Radio thread from one call of a block to the next.

Otherwise every call makes and frees one. That maps and unmaps memory, which interrupts all cores of the process.
"""

import ctypes
import threading

_api = ctypes.pythonapi


class KeptThreadState:
    """GNU Radio starts, runs and stops a block on one thread."""

    def __init__(self) -> None:
        self._kept: tuple[int, int] | None = None  # the thread, and Python's token

    def keep(self) -> None:
        if self._kept is None:
            self._kept = threading.get_ident(), _api.PyGILState_Ensure()

    def release(self) -> None:
        if self._kept and self._kept[0] == threading.get_ident():
            _api.PyGILState_Release(self._kept[1])
            self._kept = None
