"""Carries stream tags through a channel."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from chanemu.stream.emulator import Emulator


def listening_outputs(emulator: Emulator) -> list[list[int]]:
    """For each input."""
    ways = {way for link in emulator.scene.links for way in link.ways}
    return [
        [index for index, (receiver, _) in enumerate(emulator.outputs) if (transmitter, receiver) in ways]
        for transmitter, _ in emulator.inputs
    ]


class TagCarrier:
    """Puts an input's tags on every output that hears it, `latency` samples later.

    A tag that stands on several inputs at once comes out once. GNU Radio's own policies cannot do
    this: one-to-one needs equal port counts, and all-to-all makes copies.
    """

    def __init__(self, block: gr.sync_block, emulator: Emulator) -> None:
        block.set_tag_propagation_policy(gr.TPP_DONT)
        self._latency = emulator.latency
        self._listeners = listening_outputs(emulator)

    def carry(self, block: gr.sync_block, count: int, check: Callable[[int, Any], None]) -> None:
        sent: dict[tuple[int, int], list[tuple[int, Any]]] = defaultdict(list)
        for port, listeners in enumerate(self._listeners):
            tags = block.get_tags_in_window(port, 0, count)
            if not tags:
                continue
            for tag in tags:
                check(port, tag)
            read = block.nitems_read(port)
            for output in listeners:
                shift = block.nitems_written(output) - read + self._latency
                for tag in tags:
                    offset = tag.offset + shift
                    there = sent[output, offset]
                    if not any(source != port and _same(tag, other) for source, other in there):
                        there.append((port, tag))
                        block.add_item_tag(output, offset, tag.key, tag.value, tag.srcid)


def _same(tag: Any, other: Any) -> bool:
    return pmt.equal(tag.key, other.key) and pmt.equal(tag.value, other.value)
