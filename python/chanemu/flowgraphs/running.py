"""Runs a flowgraph while the caller does something else."""

import atexit
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from gnuradio import gr

from chanemu.errors import ChanemuError
from chanemu.usrp.scheduling import ORDINARY, Scheduling

_STOP_SECONDS = 5.0  # UHD gives up a send() after one
_INTERRUPTED_STOP_SECONDS = 1.0
_POLL_SECONDS = 0.05


class StartTimeoutError(ChanemuError):
    """A block's start() raised, or has not returned. GNU Radio waits for ever in both cases."""


class StopTimeoutError(ChanemuError):
    """A block has not returned from its work or its stop()."""


@contextmanager
def running(
    flowgraph: gr.top_block, start_seconds: float = 30.0, scheduling: Scheduling = ORDINARY
) -> Iterator[Callable[[float], bool]]:
    """Yields a function that waits up to some seconds, and tells whether the flowgraph still runs.

    Leaving the block stops the flowgraph. Unlike its own start() and wait(), this has deadlines and lets Ctrl-C
    through. A flowgraph that misses a deadline cannot be cleaned up, so the caller should then end the program.
    """
    runner = _Runner(flowgraph, scheduling)
    try:
        runner.start()
        if not _happens(runner.started, start_seconds):
            raise StartTimeoutError(f"the flowgraph has not started after {start_seconds:g} s: a block failed or hangs")
        if runner.error is not None:
            raise runner.error
        yield lambda seconds: not runner.ended.wait(seconds)
    except StartTimeoutError:
        runner.stop(0)
        raise
    except Exception:
        runner.stop(_STOP_SECONDS)  # if that fails too, the first error is the likelier cause
        raise
    except BaseException:
        runner.stop_or_raise()
        raise
    runner.stop_or_raise()


class _Runner:
    """Makes the calls that may never return, on threads that can be left behind."""

    def __init__(self, flowgraph: gr.top_block, scheduling: Scheduling) -> None:
        self._flowgraph, self._scheduling = flowgraph, scheduling
        self.started, self.ended, self._unwanted = threading.Event(), threading.Event(), threading.Event()
        self.error: Exception | None = None

    def start(self) -> None:
        atexit.register(self._exit_if_stuck)
        threading.Thread(target=self._run, name="chanemu-flowgraph", daemon=True).start()

    def stop(self, seconds: float) -> bool:
        self._unwanted.set()
        if self.started.is_set():  # until then start() holds the lock that stop() needs
            self._flowgraph.stop()
        if ended := _happens(self.ended, seconds):
            atexit.unregister(self._exit_if_stuck)
        return ended

    def stop_or_raise(self) -> None:
        try:
            if self.stop(_STOP_SECONDS):
                return
        except KeyboardInterrupt:
            with suppress(KeyboardInterrupt):
                self.stop(_INTERRUPTED_STOP_SECONDS)
            if self.ended.is_set():
                raise
        if self.started.is_set():
            raise StopTimeoutError("the flowgraph does not stop: a block hangs")
        raise StartTimeoutError("the flowgraph has not started: a block failed or hangs")

    def _run(self) -> None:
        try:
            with self._scheduling.for_new_threads():
                self._flowgraph.start()
        except (RuntimeError, MemoryError) as error:
            self.error = ChanemuError(f"GNU Radio cannot start the flowgraph: {error}")
        except Exception as error:
            self.error = error
        self.started.set()
        if self.error is None:
            if self._unwanted.is_set():
                self._flowgraph.stop()
            self._flowgraph.wait()
        self.ended.set()

    def _exit_if_stuck(self) -> None:
        """Python's teardown and the libraries' destructors would hang on the blocks' threads, or crash under them."""
        if self.ended.is_set():
            return
        try:
            for stream in (sys.stdout, sys.stderr):
                with suppress(OSError, ValueError):
                    stream.flush()
        finally:
            os._exit(1)


def _happens(event: threading.Event, seconds: float) -> bool:
    """Counts short waits, so that the time for which the process is suspended does not count."""
    return event.is_set() or any(event.wait(_POLL_SECONDS) for _ in range(round(seconds / _POLL_SECONDS)))


def not_raised_later(record: logging.LogRecord) -> bool:
    """A block's error is told once, by the caller. A bug keeps its traceback."""
    return record.levelno < logging.ERROR or bool(record.exc_info)
