"""Turns a radio's reply into samples that are safe to filter."""

import numpy as np

from chanemu.arrays import ComplexArray
from chanemu.bridge.queues import silence

SAMPLE_BYTES = 8
LONGEST_REPLY = 3_072_000  # samples: the most that srsRAN 4G sends at once
_LARGEST_VALUE = 1e15  # its square, and a transform's sums, still fit single precision


def samples_of(reply: memoryview) -> tuple[ComplexArray, tuple[str, str] | None]:
    """The samples, and the kind and description of a fault. Silence replaces what is bad, to keep the timing."""
    count, spare = divmod(reply.nbytes, SAMPLE_BYTES)
    if count > LONGEST_REPLY:
        text = f"sent {count} samples in one reply, and the limit is {LONGEST_REPLY}; silence replaces them"
        return silence(count), ("oversized replies", text)
    if spare:
        text = (
            f"sent {reply.nbytes} bytes, which is not a whole number of 8-byte samples; silence replaces them. "
            "It must send complex64, without tags"
        )
        return silence(count), ("replies of an odd size", text)
    samples = np.frombuffer(reply, np.complex64)
    if not samples.flags.aligned:
        samples = samples.copy()
    parts = samples.view(np.float32)
    if not count or (parts.max() < _LARGEST_VALUE and parts.min() > -_LARGEST_VALUE):  # NaN fails both
        return samples, None
    good = (np.abs(parts) < _LARGEST_VALUE).reshape(-1, 2).all(axis=1)
    text = f"sent NaN, infinite or huge values in {count - good.sum()} of {count} samples; zeros replace them"
    return np.where(good, samples, np.complex64(0)), ("replies with NaN or infinite samples", text)
