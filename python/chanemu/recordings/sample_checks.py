"""Decodes samples, and notices those that are not finite or not in the format that they are read as."""

import re
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from chanemu.arrays import ComplexArray
from chanemu.parsing.problems import Problem
from chanemu.recordings.datasets import warn
from chanemu.recordings.sample_formats import SampleFormat

_LARGE = 1e10  # above any 32-bit integer that was stored as a float
_HUGE = 1e30
_TINY = 1e-25  # 500 dB under full scale
_LEAST_BYTES, _MOST_BYTES = 1024, 1 << 16  # to judge integers by
_TEXT = re.compile(rb"(\xef\xbb\xbf)?[\t\r\n -~]{64,}")


class SampleChecks:
    """For the pieces of one recording, in order. `named_by` tells how far the format can be trusted."""

    def __init__(
        self, path: Path, sample_format: SampleFormat, named_by: Literal["header", "option", "suffix"] = "header"
    ) -> None:
        self._path, self._format = path, sample_format
        self._is_guess = named_by == "suffix"
        self.hint = f" If it is not {sample_format.datatype}, give --format." if self._is_guess else ""
        self._doubts_integers = named_by != "header" and not sample_format.is_float
        self._position = 0
        self._peak = 0.0

    def decoded(self, stored: bytes, channels: int) -> ComplexArray:
        """Complex64 (n, channels). Raises Problem."""
        samples = self._format.decode(stored, channels)
        parts = samples.view(np.float32)
        peak = float(np.maximum(parts.max(initial=0), -parts.min(initial=0)))
        if self._is_guess and self._format.is_float:
            self._refuse_text(stored)
        if not np.isfinite(peak):
            index, channel = np.argwhere(~np.isfinite(samples))[0]
            place = f"sample {self._position + index}" + (f" of channel {channel}" if channels > 1 else "")
            what = "NaN" if np.isnan(samples[index, channel]) else "infinite"
            raise Problem((), f"{place} is {what}; a channel needs finite samples.{self.hint}")
        if self._is_guess and peak > _LARGE and _is_scattered(parts, peak):
            raise self._wrong_format(f"it has values near {peak:.0e}")
        if self._doubts_integers and peak and len(stored) >= _LEAST_BYTES:
            self._doubts_integers = False
            self._check_integers(stored[-self._position * channels * self._format.size % 4 :][:_MOST_BYTES])
        self._position += len(samples)
        self._peak = max(self._peak, peak)
        return samples

    def finish(self) -> None:
        """Integers that are never negative make tiny floats. So does the foot of a pulse, but not throughout."""
        if self._is_guess and 0 < self._peak < _TINY:
            raise self._wrong_format(f"its largest value is {self._peak:.0e}")

    def _refuse_text(self, stored: bytes) -> None:
        """Digits make floats of a likely size."""
        if not self._position and _TEXT.fullmatch(stored[:4096]) and re.search(rb"\d[,;\s]", stored[:4096]):
            raise Problem((), "is text; save the samples with numpy.save, or give --format if they are binary")

    def _check_integers(self, stored: bytes) -> None:
        datatype = self._format.datatype
        if _are_floats(stored):
            text = f"is read as {datatype}, but its bytes look like complex64"
            warn(self._path, f"{text}; if they are, give --format complex64")
        elif self._format.size == 2 and _wraps_around(self._format.decode(stored, 1).view(np.float32)):
            other = "uint8" if datatype == "ci8" else "int8"
            text = f"is read as {datatype}, but its values crowd at both ends of the range, as those of {other} would"
            warn(self._path, f"{text}; if it is that, give --format {other}")

    def _wrong_format(self, sign: str) -> Problem:
        datatype = self._format.datatype
        return Problem(
            (),
            f"does not look like {datatype}: read as that, {sign}; name its format, such as --format int16, int8, "
            f"uint8 or complex128. If the values are meant, give --format {datatype}",
        )


def _is_scattered(parts: NDArray[np.float32], peak: float) -> bool:
    """Other bytes give a float any exponent, whereas a signal keeps its scale."""
    return peak > _HUGE or bool(np.quantile(np.abs(parts[parts != 0]), 0.05) < 1e-9 * peak)


def _are_floats(stored: bytes) -> bool:
    """The upper half of a float keeps to a narrow range, and the lower half does not. I and Q would be alike."""
    halves = np.frombuffer(stored, "<u2", len(stored) // 4 * 2).reshape(-1, 2)
    halves = halves[halves[:, 1] & 0x7FFF != 0]
    exponents = (halves >> 7) & 0xFF
    is_likely = (exponents > 127 - 30) & (exponents < 127 + 16)
    if len(halves) < 100 or not is_likely[:, 1].all():
        return False
    return is_likely[:, 0].mean() < 0.4 and len(np.unique(halves[:, 0] >> 13)) == 8


def _wraps_around(parts: NDArray[np.float32]) -> bool:
    """With the wrong sign convention, values near zero land at the two ends."""
    levels = np.unique(parts)
    spans_all = levels[0] == -1 and levels[-1] == 127 / 128
    return bool(spans_all and len(levels) > 4 and np.mean(np.abs(parts) < 0.25) < 0.01)
