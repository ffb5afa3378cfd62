"""The tags and times of gr-uhd."""

import math
from fractions import Fraction
from typing import Any

import pmt

from chanemu.errors import ChanemuError

RX_TIME, RX_RATE, RX_FREQ = map(pmt.intern, ("rx_time", "rx_rate", "rx_freq"))
TX_TIME, TX_SOB, TX_EOB = map(pmt.intern, ("tx_time", "tx_sob", "tx_eob"))
CHANNEL_SAMPLE = pmt.intern("channel_sample")  # ours: the emulator's sample at the start of a burst
FLIGHT_SAMPLES = pmt.intern("flight_samples")  # ours: the propagation delay that has been taken out of a burst


def time_from_pmt(name: str, value: Any) -> Fraction:
    """Exact seconds, from whole seconds and their fraction in a tuple or a pair, or from one number."""
    parts = [value]
    if pmt.is_tuple(value) and pmt.length(value) == 2:
        parts = [pmt.tuple_ref(value, 0), pmt.tuple_ref(value, 1)]
    elif pmt.is_pair(value):
        parts = [pmt.car(value), pmt.cdr(value)]
    numbers = [number_in(part) for part in parts]
    if not all(map(math.isfinite, numbers)):
        raise ChanemuError(f"{name} = {shown_pmt(value)} is not a time; write a tuple of whole seconds and a fraction")
    return sum(map(Fraction, numbers), Fraction())


def time_to_pmt(time: Fraction) -> Any:
    seconds, fraction = divmod(time, 1)
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(float(fraction)))


def shown_pmt(value: Any) -> str:
    try:
        return pmt.write_string(value)[:60]
    except UnicodeDecodeError:
        return "text that is not UTF-8"


def number_in(value: Any) -> float:
    if pmt.is_uint64(value):
        return pmt.to_uint64(value)
    if pmt.is_integer(value):
        return pmt.to_long(value)
    return pmt.to_double(value) if pmt.is_real(value) else math.nan
