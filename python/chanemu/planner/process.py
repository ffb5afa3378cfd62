"""The parent's side of a planner that runs in a process of its own, where no thread of a flowgraph holds its GIL."""

import itertools
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from chanemu.errors import ChanemuError
from chanemu.native import kernel
from chanemu.planner.frames import receive_frame, send_frame
from chanemu.planner.planner import Reports

_PROGRAM = """
import gc, sys
gc.disable()  # during the imports
sys.path[:] = sys.argv[6:]
from chanemu.planner.service import main
main(*map(int, sys.argv[1:6]))
"""
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}  # others would spin beside the stream

_warnings_shown: dict[Any, Any] = {}


class PlannerProcess:
    """Reports go to `deliver`, and the first error of the planner or of a report's callback to `on_error`.

    Both are called from a thread of this object's.
    """

    def __init__(
        self, streamer: "kernel.Streamer", deliver: Callable[[Reports], None], on_error: Callable[[Exception], None]
    ) -> None:
        self._deliver, self._on_error = deliver, on_error
        self._parent, self._is_closed = os.getpid(), False
        self._failure: ChanemuError | None = None
        self._asking, self._numbers = threading.Lock(), itertools.count()
        self._noticed, self._notice_count, self._has_ended = threading.Condition(), 0, False
        with ExitStack() as for_now, ExitStack() as on_failure:
            try:
                (self._requests, self._notices, plans), theirs = zip(*(_pair() for _ in range(3)), strict=True)
                for each in (plans, *theirs):
                    for_now.enter_context(each)
                on_failure.enter_context(self._requests)
                on_failure.enter_context(self._notices)
                self._process = _launch([*(each.fileno() for each in theirs), kernel.planner_wakeup(streamer)])
            except OSError as error:
                raise ChanemuError(f"cannot start the channel's planner with {sys.executable!r}: {error}") from None
            self._receiver = kernel.receive_plans(streamer, plans.fileno())
            on_failure.pop_all()
        self._reader = threading.Thread(target=self._read_notices, name="chanemu-reports", daemon=True)
        self._reader.start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_ours(self) -> bool:
        """It is neither closed, nor that of the process from which this one was forked."""
        return not self._is_closed and self._parent == os.getpid()

    def ask(self, method: str, *arguments: Any, with_reports: bool = False) -> Any:
        """`with_reports`, it returns only when the reports made so far have been delivered."""
        request = pickle.dumps((method, arguments))
        try:
            with self._asking:
                number = next(self._numbers)
                send_frame(self._requests, pickle.dumps((number, request)))
                answered = None
                while answered != number:  # an earlier caller may have been interrupted
                    answered, result, error, warned, notices = pickle.loads(receive_frame(self._requests))
        except (EOFError, OSError):
            raise self.failure() from None
        if with_reports:
            self._wait_for(lambda: self._notice_count >= notices)
        for warning in warned:
            _warn(*warning)
        if error:
            raise error
        return result

    def failure(self) -> ChanemuError:
        """Why it has ended."""
        self._wait_for(lambda: self._failure is not None)
        return self._failure or ChanemuError("the channel's planner has ended")

    def give_up(self, seconds: float) -> None:
        self._failure = ChanemuError(f"the channel's planner did not answer for {seconds:g} s, and has been ended")
        self._process.kill()

    def close(self) -> None:
        if self._is_closed:
            return
        is_ours, self._is_closed = self.is_ours, True
        if is_ours:
            self._process.kill()
            self._process.wait()
        else:
            self._process.returncode = 0  # it is not this process's to wait for
        kernel.stop_receiving(self._receiver)
        del self._receiver
        self._requests.close()

    def _wait_for(self, condition: Callable[[], bool]) -> None:
        if threading.current_thread() is not self._reader:
            with self._noticed:
                self._noticed.wait_for(lambda: self._has_ended or condition())

    def _read_notices(self) -> None:
        with self._notices, suppress(EOFError, OSError):
            while not self._failure:
                self._take_notice(*pickle.loads(receive_frame(self._notices)))
                with self._noticed:
                    self._notice_count += 1
                    self._noticed.notify_all()
        status = self._process.wait()
        if not self._is_closed:
            self._failure = self._failure or _ending(status)
            self._on_error(self._failure)
        with self._noticed:
            self._has_ended = True
            self._noticed.notify_all()

    def _take_notice(self, kind: str, content: Any) -> None:
        if kind == "failure":
            cause, details = content
            failure = ChanemuError(f"the channel's planner failed: {cause}")
            if details:
                failure.add_note(details)
            self._failure = failure
            return
        try:
            self._deliver(content) if kind == "reports" else _warn(*content)
        except Exception as error:
            self._on_error(error)


def _pair() -> tuple[socket.socket, socket.socket]:
    ends = socket.socketpair()
    for end in ends:
        end.setblocking(True)  # whatever default timeout the program has set
    return ends


def _launch(descriptors: list[int]) -> "subprocess.Popen[bytes]":
    """In a process group of its own, so that Ctrl-C reaches only the parent."""
    folders = [*(os.fspath(folder) for folder in sys.path), str(Path(__file__).parents[2])]
    numbers = map(str, [*descriptors, os.getpid()])
    return subprocess.Popen(
        [sys.executable or "python3", "-c", _PROGRAM, *numbers, *folders],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        pass_fds=descriptors,
        env=os.environ | _ONE_THREAD,
        process_group=0,
    )


def _ending(status: int) -> ChanemuError:
    if status >= 0:
        return ChanemuError(f"the channel's planner ended unexpectedly, with status {status}")
    hint = "; the system may have run out of memory" if -status == signal.SIGKILL else ""
    return ChanemuError(f"the channel's planner was killed by signal {-status} ({signal.strsignal(-status)}){hint}")


def _warn(text: str, category: type[Warning], file: str, line: int) -> None:
    warnings.warn_explicit(text, category, file, line, registry=_warnings_shown)
