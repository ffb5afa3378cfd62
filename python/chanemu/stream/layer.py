"""One channel of a link. A link has several only while they cross-fade."""

import numpy as np

from chanemu.arrays import ComplexArray, IntArray
from chanemu.stream.ramps import Fade
from chanemu.stream.segment import Segment
from chanemu.stream.strand import Strand


class Layer:
    def __init__(self, strands: list[Strand]) -> None:
        self.strands = strands  # one for each of the profile's models
        self.fades: list[Fade] = []
        self.follows_nodes = True  # until one jumps away: the layer then fades out on the old path

    def copy(self) -> "Layer":
        twin = Layer([strand.copy() for strand in self.strands])
        twin.fades, twin.follows_nodes = [*self.fades], self.follows_nodes
        return twin

    @property
    def segments(self) -> list[Segment]:
        return [strand.piece for strand in self.strands if isinstance(strand.piece, Segment)]

    def is_over(self, sample: int) -> bool:
        return any(not fade.rising and fade.end <= sample for fade in self.fades)

    def weights(self, samples: IntArray) -> ComplexArray:
        weights = np.ones(len(samples), complex)
        for fade in self.fades:
            weights *= fade.values(samples)
        return weights
