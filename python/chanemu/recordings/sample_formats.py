"""How complex samples are stored: SigMF's data types, which also serve for raw files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sigmf.sigmffile import dtype_info

from chanemu.arrays import ComplexArray
from chanemu.parsing.readers import Reader, one_of

_WIDE = ("cf32", "cf64", "ci16", "ci32", "cu16", "cu32")
_DATATYPES = (*(f"{kind}_{order}" for kind in _WIDE for order in ("le", "be")), "ci8", "cu8")
_OTHER_NAMES = {
    **dict.fromkeys(("complex64", "fc32", "cfile"), "cf32_le"),
    **dict.fromkeys(("int16", "cs16", "sc16"), "ci16_le"),
    **dict.fromkeys(("int8", "cs8", "sc8", "ci8_le", "ci8_be"), "ci8"),
    **dict.fromkeys(("uint8", "cu8_le", "cu8_be"), "cu8"),
    **dict.fromkeys(("complex128", "fc64"), "cf64_le"),
    **{kind: f"{kind}_le" for kind in _WIDE},
}
_BY_NAME = _OTHER_NAMES | {name: name for name in _DATATYPES}
_NAME = one_of(*_BY_NAME)


@dataclass(frozen=True)
class SampleFormat:
    """I then Q, and the channels of one instant side by side. An integer's full scale stands for 1."""

    datatype: str

    @classmethod
    def named(cls, name: Any) -> "SampleFormat":
        """Raises ValueError, as a field's reader does."""
        return cls(_BY_NAME[_NAME.read(name)])

    @classmethod
    def of_file(cls, path: Path) -> "SampleFormat":
        """What the suffix says, or else complex64."""
        return cls(_BY_NAME.get(path.suffix[1:].lower(), "cf32_le"))

    @property
    def size(self) -> int:
        """Bytes in one sample of one channel."""
        return 2 * self._part.itemsize

    @property
    def is_float(self) -> bool:
        return self._part.kind == "f"

    def decode(self, stored: bytes, channels: int) -> ComplexArray:
        """To complex64 (n, channels)."""
        parts = np.frombuffer(stored, self._part)
        if self._part.kind != "f":
            full_scale, zero = self._levels
            parts = (parts.astype(self._exact) - zero) / full_scale
        with np.errstate(over="ignore", invalid="ignore"):
            return parts.astype(np.float32, copy=False).view(np.complex64).reshape(-1, channels)

    def encode(self, samples: ComplexArray) -> tuple[memoryview, int]:
        """From contiguous complex64 (n, channels). Also returns how many samples were clipped."""
        parts, clipped = samples.reshape(-1).view(np.float32), 0
        if self._part.kind != "f":
            full_scale, zero = self._levels
            with np.errstate(over="ignore"):
                wanted = np.rint(parts.astype(self._exact, copy=False) * full_scale)
            parts = wanted.clip(-full_scale, full_scale - 1)
            changed = parts != wanted
            clipped = int(np.count_nonzero(changed[::2] | changed[1::2]))
            parts += zero
        return parts.astype(self._part, copy=False).view(np.uint8).data, clipped

    def encode_real(self, samples: ComplexArray) -> tuple[memoryview, int]:
        """As `encode`, but stores I alone."""
        stored, clipped = self.encode(samples.real.astype(np.complex64))
        return np.frombuffer(stored, self._part)[::2].copy().view(np.uint8).data, clipped

    @property
    def _part(self) -> np.dtype[Any]:
        return dtype_info(self.datatype)["component_dtype"]

    @property
    def _exact(self) -> type[np.floating[Any]]:
        return np.float32 if self._part.itemsize < 4 else np.float64

    @property
    def _levels(self) -> tuple[float, float]:
        """Full scale, and the stored value of zero."""
        full_scale = 2.0 ** (8 * self._part.itemsize - 1)
        return full_scale, full_scale if self._part.kind == "u" else 0.0


COMPLEX64 = SampleFormat("cf32_le")
SAMPLE_FORMAT = Reader(SampleFormat.named, _NAME.schema)
