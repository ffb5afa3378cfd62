"""Holds one model's present segment, and moves on to the next as the stream does."""

from collections.abc import Sequence

from chanemu.channel.flight import Flight
from chanemu.channel.knots import ResponseMaker, Responses
from chanemu.channel.ramps import Ramp
from chanemu.channel.segment import AnySegment
from chanemu.channel.segmenter import Segmenter, next_segments


class SegmentCursor:
    """A segment depends only on the one before, so it makes no difference when it is worked out, or how often."""

    def __init__(self, segmenter: Segmenter, segment: AnySegment) -> None:
        self.segmenter = segmenter
        self.segment = segment
        self.identity = object()  # which its copies share
        self._following: AnySegment | None = None
        self._responses: Responses | None = None

    def copy(self) -> "SegmentCursor":
        twin = object.__new__(SegmentCursor)
        twin.__dict__ = self.__dict__.copy()
        return twin

    def advance(self, sample: int) -> None:
        while self.segment.end <= sample:
            self.segment, self._following = self._following or self.segmenter.after(self.segment), None

    def steer(self, segmenter: Segmenter, sample: int) -> None:
        self.segmenter, self.segment = segmenter, segmenter.resume(self.segment, sample)
        self._following = self._responses = None

    def responses(
        self, maker: ResponseMaker, gain: float, ramps: Sequence[Ramp], since: int, now: int, flight: Flight | None
    ) -> Responses:
        """The kernel's form of the segment times the gain and the ramps, which last changed at `since`."""
        wanted = (gain, tuple(ramps), max(since, self.segment.start, flight.start if flight else 0))
        if not (self._responses and self._responses.key == wanted and now < self._responses.end):
            self._responses = maker.responses(self.segment, *wanted, now, flight)
        return self._responses


def work_out_next_segments(cursors: Sequence[SegmentCursor], needed: int) -> None:
    """Many at once cost less than each by itself. The caller will go on to the sample `needed`."""
    if lacking := [cursor for cursor in cursors if cursor._following is None]:
        segments = next_segments([(cursor.segmenter, cursor.segment) for cursor in lacking], needed)
        for cursor, segment in zip(lacking, segments, strict=True):
            cursor._following = segment
