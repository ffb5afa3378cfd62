"""The callbacks that an emulator's reports go to."""

import itertools
import pickle
from collections.abc import Callable
from typing import NamedTuple

from chanemu.planner.planner import Reports
from chanemu.planner.reports import Report


class Listener(NamedTuple):
    callback: Callable[[Report], None]
    interval: int  # samples
    bins: int


class Listeners(dict[int, Listener]):
    def __init__(self) -> None:
        super().__init__()
        self._numbers = itertools.count()

    def add(self, listener: Listener) -> int:
        self[number := next(self._numbers)] = listener
        return number

    def deliver(self, reports: Reports) -> None:
        """They share their parts, and a callback may change its own. So all but the last get copies."""
        for index, (number, report) in enumerate(reports, 1):
            if listener := self.get(number):
                listener.callback(report if index == len(reports) else pickle.loads(pickle.dumps(report)))
