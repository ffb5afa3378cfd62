"""One model's place along its course."""

from collections.abc import Sequence

from chanemu.stream.course import Course, Piece, following_pieces
from chanemu.stream.knots import Responses, Wiring
from chanemu.stream.ramps import Ramp


class Strand:
    """A piece depends only on the one before, so it makes no difference when it is worked out, or how often."""

    def __init__(self, course: Course, piece: Piece) -> None:
        self.course = course
        self.piece = piece
        self.identity = object()  # which its copies share
        self._following: Piece | None = None
        self._responses: Responses | None = None

    def copy(self) -> "Strand":
        twin = object.__new__(Strand)
        twin.__dict__ = self.__dict__.copy()
        return twin

    def advance(self, sample: int) -> None:
        while self.piece.end <= sample:
            self.piece, self._following = self._following or self.course.after(self.piece), None

    def steer(self, course: Course, sample: int) -> None:
        self.course, self.piece = course, course.resume(self.piece, sample)
        self._following = self._responses = None

    def responses(self, wiring: Wiring, gain: float, ramps: Sequence[Ramp], since: int, now: int) -> Responses:
        """The kernel's form of the piece times the gain and the ramps, which last changed at `since`."""
        wanted = (gain, tuple(ramps), max(since, self.piece.start))
        if not (self._responses and self._responses.key == wanted and now < self._responses.end):
            self._responses = wiring.responses(self.piece, *wanted, now)
        return self._responses


def work_out_following_pieces(strands: Sequence[Strand]) -> None:
    """Many at once cost less than each by itself."""
    if lacking := [strand for strand in strands if strand._following is None]:
        pieces = following_pieces([(strand.course, strand.piece) for strand in lacking])
        for strand, piece in zip(lacking, pieces, strict=True):
            strand._following = piece
