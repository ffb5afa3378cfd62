"""Runs a flowgraph while the caller does something else."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gnuradio import gr

from chanemu.errors import ChanemuError


@contextmanager
def running(flowgraph: gr.top_block) -> Iterator[Callable[[float], bool]]:
    """Yields a function that waits up to some seconds, and tells whether the flowgraph still runs.

    Leaving the block stops the flowgraph. Unlike its own wait(), this lets Ctrl-C through.
    """
    ended = threading.Event()

    def wait() -> None:
        flowgraph.wait()
        ended.set()

    try:
        flowgraph.start()
    except (RuntimeError, MemoryError) as error:
        raise ChanemuError(f"GNU Radio cannot start the flowgraph: {error}") from None
    threading.Thread(target=wait, daemon=True).start()
    try:
        yield lambda seconds: not ended.wait(seconds)
    finally:
        flowgraph.stop()
        ended.wait()
