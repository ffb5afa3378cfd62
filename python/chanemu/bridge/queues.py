"""Samples that wait, in the blocks that they came in."""

from collections import deque

import numpy as np

from chanemu.arrays import ComplexArray

_MOST_BLOCKS = 1024  # an array's overhead would outweigh a block of a few samples


class SampleQueue:
    def __init__(self) -> None:
        self._blocks: deque[ComplexArray] = deque()
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def put(self, samples: ComplexArray) -> None:
        """Keeps the array itself, so the caller must not write to it again."""
        if not len(samples):
            return
        self._length += len(samples)
        if len(self._blocks) >= _MOST_BLOCKS and len(self._blocks[-1]) + len(samples) <= _MOST_BLOCKS:
            samples = np.concatenate([self._blocks.pop(), samples])
        self._blocks.append(samples)

    def take(self, count: int) -> ComplexArray:
        """The first `count` samples, at least one."""
        self._length -= count
        parts = []
        while count:
            block = self._blocks.popleft()
            if len(block) > count:
                self._blocks.appendleft(block[count:])
            parts.append(block[:count])
            count -= len(parts[-1])
        return parts[0] if len(parts) == 1 else np.concatenate(parts)
