"""A lock that threads get in turn."""

import threading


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
