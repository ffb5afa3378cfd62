"""Real-time priority and cores for the threads that carry samples.

A new thread inherits both from the thread that makes it. That reaches UHD's own threads and the filter's, which
GNU Radio's setters do not. Those also fail silently: set_thread_priority() keeps the ordinary policy, which has no
priorities, and set_processor_affinity() drops cores that do not exist.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from chanemu.errors import ChanemuError
from chanemu.native import kernel

PRIORITY = 29  # as gr.enable_realtime_scheduling(), and below the kernel's interrupt threads at 50
_THIS_THREAD = 0


@dataclass(frozen=True)
class Scheduling:
    realtime: bool = False
    cores: frozenset[int] = frozenset()  # empty for any

    @contextmanager
    def for_new_threads(self) -> Iterator[None]:
        """Applies to the calling thread until the block ends, and for good to the threads that it makes meanwhile."""
        with ExitStack() as undo:
            kernel.set_time_slice()  # a short one, which lets a thread run as soon as it wakes
            undo.callback(kernel.set_time_slice, 0)
            if self.cores:
                undo.callback(os.sched_setaffinity, _THIS_THREAD, os.sched_getaffinity(_THIS_THREAD))
                _pin(self.cores)
            if self.realtime:
                before = _policy()
                _raise_priority()
                undo.callback(os.sched_setscheduler, _THIS_THREAD, *before)
            yield

    def exempt_python_threads(self, known: set[threading.Thread]) -> None:
        """Schedules as the caller those that are not yet `known`: a block's thread may have made them."""
        for thread in set(threading.enumerate()) - known:
            # Python lists a foreign thread, such as a block's own, as a dummy.
            if thread.native_id is None or thread.name.startswith("Dummy-"):
                continue
            known.add(thread)
            with suppress(ProcessLookupError):
                if self.cores:
                    os.sched_setaffinity(thread.native_id, os.sched_getaffinity(_THIS_THREAD))
                if self.realtime:
                    os.sched_setscheduler(thread.native_id, *_policy())


ORDINARY = Scheduling()


def core_list(cores: frozenset[int] | set[int]) -> str:
    return ",".join(map(str, sorted(cores)))


def _policy() -> tuple[int, os.sched_param]:
    return os.sched_getscheduler(_THIS_THREAD), os.sched_getparam(_THIS_THREAD)


def _pin(cores: frozenset[int]) -> None:
    """Tries them, because an isolated core is allowed although the process does not have it yet."""
    usual = os.sched_getaffinity(_THIS_THREAD)
    with suppress(OSError):  # if none of them is allowed
        os.sched_setaffinity(_THIS_THREAD, cores)
    if refused := cores - os.sched_getaffinity(_THIS_THREAD):
        raise ChanemuError(
            f"--cores names {core_list(refused)}, which this program cannot use; it runs on {core_list(usual)}"
        )


def _raise_priority() -> None:
    try:
        os.sched_setscheduler(_THIS_THREAD, os.SCHED_RR, os.sched_param(PRIORITY))
    except OSError as error:
        raise ChanemuError(
            f"the system refuses --realtime ({error.strerror}); `ulimit -r` must be at least {PRIORITY}: put the line "
            '"YOUR_USER - rtprio 99" in /etc/security/limits.conf and log in again, or start a container with '
            "--ulimit rtprio=99"
        ) from None
