"""A streamer whose plan a test writes itself."""

from chanemu.native import kernel
from chanemu.planner.messages import SlotUpdate, entry_bytes, read_status, update_bytes


class PlannedStreamer:
    def __init__(self, variant, depths, outputs, start=0):
        self._streamer, self._ports = kernel.streamer(variant, depths, outputs, 1, 1), len(depths) + outputs
        kernel.pass_silence(self._streamer, start)
        self._end, self._loaded = start, []

    def load(self, responses, count, noise=()):
        """For the next `count` samples. Responses that were in the last load go on."""
        places = {id(each): place for place, each in enumerate(self._loaded)}
        named = [places.get(id(each), each) for each in responses]
        self.update([SlotUpdate(0, self._end, [entry_bytes(self._end + count, named, noise, metered=True)])])
        self._end, self._loaded = self._end + count, responses

    def update(self, updates=()):
        return read_status(kernel.update_plan(self._streamer, update_bytes(updates, 0)), self._ports)

    def process(self, inputs, outputs, first, count):
        return kernel.stream(self._streamer, inputs, outputs, first, count)
