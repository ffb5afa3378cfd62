"""Runs a flowgraph while the caller does something else."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gnuradio import gr


@contextmanager
def running(flowgraph: gr.top_block) -> Iterator[Callable[[float], bool]]:
    """Yields a function that waits up to some seconds, and tells whether the flowgraph still runs.

    Leaving the block stops the flowgraph. Unlike its own wait(), this lets Ctrl-C through.
    """
    ended = threading.Event()

    def wait() -> None:
        flowgraph.wait()
        ended.set()

    flowgraph.start()
    threading.Thread(target=wait, daemon=True).start()
    try:
        yield lambda seconds: not ended.wait(seconds)
    finally:
        flowgraph.stop()
        ended.wait()
