"""Tags which show that a stream does not suit its block. lib/gnuradio/tag_watch.h finds the same ones in C++."""

import math
from typing import Any

import pmt

from chanemu.blocks.base.notices import shown_carrier, shown_rate
from chanemu.blocks.base.time_tags import RX_FREQ, RX_RATE, TX_EOB, number_in, shown_pmt
from chanemu.scene.loading import Scene

Range = tuple[float, float]

_CARRIER_TOLERANCE = 0.01  # of the carrier, and so of every Doppler shift
_MOST_COUNTS = 64


def carriers_near(scene: Scene) -> list[Range]:
    carriers = scene.carrier_frequency, scene.uplink_frequency or scene.carrier_frequency
    return [(each * (1 - _CARRIER_TOLERANCE), each * (1 + _CARRIER_TOLERANCE)) for each in carriers]


class TagWatch:
    """It objects at most once each to the rate, the carrier and the framing."""

    def __init__(self, rate: Range, carriers: list[Range]) -> None:
        self._ranges = {"rate": [rate], "carrier": carriers}
        self._has_told_framing = False
        self._counts: dict[tuple[int, str], int] = {}  # keys with whole numbers, and where each stands next if a length

    def objects_to_tuning(self, key: Any, value: Any) -> bool:
        what = "rate" if pmt.eq(key, RX_RATE) else "carrier" if pmt.eq(key, RX_FREQ) else None
        if what not in self._ranges or math.isnan(number := number_in(value)):
            return False
        if any(least <= number <= most for least, most in self._ranges[what]):
            return False
        del self._ranges[what]
        return True

    def objects_to(self, port: int, tag: Any) -> bool:
        if pmt.eq(tag.key, RX_RATE) or pmt.eq(tag.key, RX_FREQ):
            return self.objects_to_tuning(tag.key, tag.value)
        if self._has_told_framing:
            return False
        self._has_told_framing = not pmt.is_false(tag.value) if pmt.eq(tag.key, TX_EOB) else self._is_length(port, tag)
        return self._has_told_framing

    def _is_length(self, port: int, tag: Any) -> bool:
        """By its name, or because it stands where the value of the one before points."""
        if not (pmt.is_symbol(tag.key) and pmt.is_integer(tag.value) and pmt.to_long(tag.value) > 1):
            return False
        name = shown_pmt(tag.key)
        expected = self._counts.get((port, name))
        if expected is None and len(self._counts) == _MOST_COUNTS:
            return False
        self._counts[port, name] = tag.offset + pmt.to_long(tag.value)
        return name.rpartition("_")[2] in ("len", "length") if expected is None else expected == tag.offset


def objection(key: Any, value: Any, scene: Scene, takes_length_tag: bool, latency: int) -> str:
    """The words for a tag that a watch has objected to."""
    if pmt.eq(key, RX_RATE):
        return (
            f"its input is tagged rx_rate = {shown_rate(number_in(value))}, but its sample_rate is "
            f"{shown_rate(scene.sample_rate)}, so its delays and Doppler shifts are out of scale; set sample_rate to "
            "the stream's rate, unless the stream has been resampled since it was tagged"
        )
    if pmt.eq(key, RX_FREQ):
        return (
            f"its input is tagged rx_freq = {shown_carrier(number_in(value))}, but it works out Doppler shifts and "
            f"losses for {shown_carrier(scene.carrier_frequency)}; set carrier_frequency, unless that is meant"
        )
    late = f"but samples and tags come out {latency} samples late"
    if pmt.eq(key, TX_EOB):
        return f"its input has tx_eob tags, {late}, so a burst's end waits for more input; use the Burst Channel"
    way_out = "set" if takes_length_tag else "use the Burst Channel with"
    return (
        f"its input is a tagged stream, {late}, which breaks the packets' framing; to keep it, {way_out} "
        f'length_tag = "{shown_pmt(key)}". If nothing downstream needs the tag, drop it first with a Tag Gate'
    )
