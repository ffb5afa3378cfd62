"""What all of chanemu's blocks do when a flowgraph starts, stops or fails, whether they run in Python or in C++."""

import logging
from typing import TYPE_CHECKING, Any

from chanemu.blocks.base.arguments import Arguments
from chanemu.errors import ChanemuError

log = logging.getLogger("chanemu")

if TYPE_CHECKING:
    from gnuradio.gr import basic_block as Mixin
else:
    Mixin = object


class BlockLifetime(Arguments, Mixin):
    """Subclasses may write `_open` and `_shut`.

    An exception in those would kill the block's thread and hang the flowgraph. Here it is logged and kept in `error`,
    and the block ends as a source at the end of its file does.
    """

    error: Exception | None = None
    _chunk = 1  # samples; the buffers on both sides hold two
    _most_buffered = 1 << 30

    def set_max_output_buffer(self, *port_and_samples: int) -> None:
        """As GNU Radio's. The block then also stops enlarging the buffers before it beyond that size."""
        self._gnuradio_block().set_max_output_buffer(*port_and_samples)
        if port_and_samples[-1] > 0:
            self._most_buffered = min(self._most_buffered, port_and_samples[-1])
            self._ask_for_chunks(self._chunk)

    def _ask_for_chunks(self, chunk: int) -> None:
        self._chunk = chunk
        self._set_chunk(min(chunk, 1 << max(int(self._most_buffered).bit_length() - 2, 0)))

    def _gnuradio_block(self) -> Any:
        raise NotImplementedError

    def _open(self) -> None:
        """Called when the flowgraph starts or is unlocked."""

    def _shut(self) -> None:
        """Called when it stops or is locked."""

    def _starting(self) -> None:
        self.error = None
        try:
            self._open()
        except Exception as error:
            self._fail(error)

    def _stopping(self) -> None:
        try:
            self._shut()
        except Exception as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        """Only the first error is told: the others follow from it."""
        if self.error is None:
            self.error = error
            log.error("%s stops: %s", self.name(), error, exc_info=None if isinstance(error, ChanemuError) else error)
