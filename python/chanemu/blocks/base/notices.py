"""A block's warnings."""

import warnings

from chanemu.errors import ChanemuWarning


class Notices:
    _warned_of: frozenset[str] = frozenset()

    def _warn_once(self, subject: str, text: str) -> None:
        if subject not in self._warned_of:
            self._warned_of |= {subject}
            message = f"{type(self).__name__}: {text}"
            warnings.warn(message, ChanemuWarning, stacklevel=1)


def shown_rate(rate: float) -> str:
    return _with_prefix(rate, "S/s")


def shown_carrier(frequency: float) -> str:
    return _with_prefix(frequency, "Hz")


def _with_prefix(value: float, unit: str) -> str:
    scale, prefix = next((each for each in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if abs(value) >= each[0]), (1, ""))
    return f"{value / scale:.9g} {prefix}{unit}"
