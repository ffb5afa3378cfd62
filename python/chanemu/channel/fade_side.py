"""One side of a cross-fade: the old or the new channel of a link. At other times a link has just one."""

import numpy as np

from chanemu.arrays import ComplexArray, IntArray
from chanemu.channel.cursor import SegmentCursor
from chanemu.channel.flight import Flight
from chanemu.channel.ramps import Fade
from chanemu.channel.segment import Segment


class FadeSide:
    def __init__(self, cursors: list[SegmentCursor], flight: Flight | None) -> None:
        self.cursors = cursors  # one for each of the profile's models
        self.flight = flight  # on a satellite link: the delay and the phase that the segments leave out
        self.fades: list[Fade] = []
        self.follows_nodes = True  # until one jumps away: the side then fades out on the old path

    def copy(self) -> "FadeSide":
        twin = FadeSide([cursor.copy() for cursor in self.cursors], self.flight)
        twin.fades, twin.follows_nodes = [*self.fades], self.follows_nodes
        return twin

    @property
    def segments(self) -> list[Segment]:
        return [cursor.segment for cursor in self.cursors if isinstance(cursor.segment, Segment)]

    def common_delay(self, sample: int) -> float:
        return self.flight.delay_at(sample) if self.flight else 0.0

    def is_over(self, sample: int) -> bool:
        return any(not fade.rising and fade.end <= sample for fade in self.fades)

    def weights(self, samples: IntArray) -> ComplexArray:
        weights = np.ones(len(samples), complex)
        for fade in self.fades:
            weights *= fade.values(samples)
        return weights
