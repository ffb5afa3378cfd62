"""A lock that threads get in turn."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class TurnLock:
    """A plain lock would starve a command: the stream takes it again before a waiter has woken."""

    def __init__(self) -> None:
        self._queue = threading.Lock()
        self._held = threading.Lock()

    def __enter__(self) -> None:
        with self._queue:
            self._held.acquire()

    def __exit__(self, *exception: object) -> None:
        self._held.release()


class InterruptingLock(TurnLock):
    """For a holder that sleeps with it, and must be told when another thread is waiting."""

    _interrupt: Callable[[], None] | None = None

    def __enter__(self) -> None:
        with self._queue:
            if self._interrupt:
                self._interrupt()
            self._held.acquire()

    @contextmanager
    def held_until(self, interrupt: Callable[[], None]) -> Iterator[None]:
        with self._queue:
            self._held.acquire()
            self._interrupt = interrupt
        try:
            yield
        finally:
            self._held.release()
