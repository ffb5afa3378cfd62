"""One model's place along its course, with the next step worked out ahead of the stream."""

from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress

from chanemu.stream.course import Course, Piece
from chanemu.stream.geometry_worker import worker
from chanemu.stream.grid import LONGEST_STEP
from chanemu.stream.knots import Responses, Wiring
from chanemu.stream.ramps import Ramp


class Strand:
    """A step depends only on the one before, so which thread takes it, and when, changes nothing."""

    def __init__(self, course: Course, piece: Piece) -> None:
        self.course = course
        self.piece = piece
        self._responses: Responses | None = None
        self._ahead: Future[tuple[Piece, Responses]] | None = None
        self._prepared: Responses | None = None
        self._steered = 0  # goes up with each command, and down with each piece that runs to its end

    def advance(self, sample: int) -> None:
        while self.piece.end <= sample:
            ahead, self._ahead, self._steered = self._ahead, None, max(self._steered - 1, 0)
            if ahead and not ahead.cancel():
                self.piece, self._prepared = ahead.result()
            else:
                self.piece, self._prepared = self.course.after(self.piece), None

    def steer(self, course: Course, sample: int) -> None:
        self.abandon()
        self._steered = min(self._steered + 1, 4)
        self.course, self.piece = course, course.resume(self.piece, sample)

    def abandon(self) -> None:
        if self._ahead:
            self._ahead.cancel()
        self._ahead = self._prepared = self._responses = None

    def responses(self, wiring: Wiring, gain: float, ramps: Sequence[Ramp], since: int, now: int) -> Responses:
        """The kernel's form of the piece times the gain and the ramps, which last changed at `since`."""
        wanted = (gain, tuple(ramps), max(since, self.piece.start))
        for known in (self._responses, self._prepared):
            if known and known.key == wanted and now < known.end:
                self._responses = known
                return known
        self._responses = wiring.responses(self.piece, *wanted, now)
        return self._responses

    def look_ahead(self, wiring: Wiring, gain: float) -> None:
        """Not if nothing moves, nor while commands keep cutting the pieces short."""
        if self._ahead is None and self._steered < 2 and self.piece.end - self.piece.start < LONGEST_STEP // 2:
            with suppress(RuntimeError):  # Python is shutting down
                self._ahead = worker.submit(_step, self.course, self.piece, wiring, gain)


def _step(course: Course, piece: Piece, wiring: Wiring, gain: float) -> tuple[Piece, Responses]:
    following = course.after(piece)
    return following, wiring.responses(following, gain, (), following.start, following.start)
