"""The one thread on which all emulators work out geometry ahead of their streams."""

import os
import weakref
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

Result = TypeVar("Result")


class _Worker:
    """A forked child lacks the thread. It would wait for ever for a job that was begun, and pile up new ones."""

    _newest: Callable[[], "Future[Any] | None"]

    def __init__(self) -> None:
        self._renew()
        os.register_at_fork(before=self._finish, after_in_child=self._renew)

    def submit(self, job: Callable[..., Result], *arguments: Any) -> "Future[Result]":
        future = self._pool.submit(job, *arguments)
        self._newest = weakref.ref(future)
        return future

    def _renew(self) -> None:
        self._pool = ThreadPoolExecutor(1, thread_name_prefix="chanemu-geometry")
        self._newest = lambda: None

    def _finish(self) -> None:
        if unfinished := self._newest():
            wait([unfinished])


worker = _Worker()
