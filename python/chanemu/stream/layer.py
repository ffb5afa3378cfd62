"""One channel of a link. A link has several only while they cross-fade."""

import numpy as np

from chanemu.arrays import ComplexArray, IntArray
from chanemu.stream.course import Course
from chanemu.stream.ramps import Fade
from chanemu.stream.segment import Segment


class Layer:
    def __init__(self, course: Course, segment: Segment) -> None:
        self.course = course
        self.segment = segment
        self.fades: list[Fade] = []
        self.follows_nodes = True  # until one jumps away: the layer then fades out on the old path

    def advance(self, sample: int) -> None:
        while self.segment.end <= sample:
            self.segment = self.course.after(self.segment)

    def steer(self, course: Course, sample: int) -> None:
        self.course, self.segment = course, course.resume(self.segment, sample)

    def is_over(self, sample: int) -> bool:
        return any(not fade.rising and fade.end <= sample for fade in self.fades)

    def weights(self, samples: IntArray) -> ComplexArray:
        weights = np.ones(len(samples), complex)
        for fade in self.fades:
            weights *= fade.values(samples)
        return weights
