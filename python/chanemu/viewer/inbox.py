"""Where other threads leave things for the window."""

from collections import deque
from collections.abc import Callable
from typing import Any

_REPORTS, _REPLIES = 4, 16


class Inbox:
    """Leaving something never waits for the window, and what it is too slow to take is dropped, oldest first.

    `decode` turns what was left into plain data. It runs when the window takes it, so what is dropped costs nothing.
    """

    def __init__(self, decode: Callable[[Any], Any] = lambda message: message) -> None:
        self.decode = decode
        self.reports: deque[Any] = deque(maxlen=_REPORTS)
        self.replies: deque[Any] = deque(maxlen=_REPLIES)
        self.trouble = ""  # with the connection, for as long as it lasts


def taken(queue: deque[Any]) -> list[Any]:
    """What is there now, however fast more arrives."""
    return [queue.popleft() for _ in range(len(queue))]
