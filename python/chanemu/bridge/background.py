"""An exchange in a thread of its own, for a channel whose two ends are served by other threads."""

import threading
from collections import deque
from collections.abc import Sequence

import numpy as np

from chanemu.arrays import ComplexArray
from chanemu.bridge.exchange import Exchange
from chanemu.bridge.queues import SampleQueue
from chanemu.errors import ChanemuError


class BackgroundExchange:
    """Every sample that is read must be written back, in order."""

    def __init__(self, exchange: Exchange, inputs: int, outputs: int) -> None:
        self.exchange = exchange
        self._outputs = outputs
        self._changed = threading.Condition()
        self._unread = [SampleQueue() for _ in range(inputs)]
        self._written: deque[ComplexArray] = deque()
        self._owed = 0  # read, and not written back yet
        self._closing = False
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="chanemu-radios", daemon=True)
        self._thread.start()

    def read_into(self, rows: Sequence[ComplexArray], timeout: float) -> int:
        """Returns how many samples of each row it has filled."""
        with self._changed:
            self._changed.wait_for(lambda: self._unread[0] or self._error, timeout)
            if self._error:
                raise self._error
            count = min(len(rows[0]), len(self._unread[0]))
            for row, queue in zip(rows, self._unread, strict=True) if count else ():
                row[:count] = queue.take(count)
            self._owed += count
            return count

    def write(self, rows: Sequence[ComplexArray]) -> None:
        outputs = np.array(rows)
        with self._changed:
            if outputs.shape[1] > self._owed:
                raise ChanemuError("more samples came back than the radios sent; keep one sample out for each one in")
            self._owed -= outputs.shape[1]
            self._written.append(outputs)
        self.exchange.wake()

    def write_off(self) -> None:
        """Silence stands in for samples that were read and then lost, which the radios would wait for for ever."""
        if self._owed:
            self.write([np.zeros(self._owed, np.complex64)] * self._outputs)

    def close(self) -> None:
        """The ports are free when this returns."""
        self._closing = True
        self.exchange.wake()
        self._thread.join()

    def _run(self) -> None:
        try:
            while not self._closing:
                while self._written:
                    self.exchange.give(self._written.popleft())
                if (inputs := self.exchange.take()) is not None:
                    with self._changed:
                        for queue, row in zip(self._unread, inputs, strict=True):
                            queue.put(row)
                        self._changed.notify()
                self.exchange.wait()
        except Exception as error:
            with self._changed:
                self._error = error
                self._changed.notify()
        finally:
            self.exchange.close()
