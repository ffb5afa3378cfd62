from collections.abc import Iterable, Sequence
from typing import NewType

import numpy as np
from numpy.typing import NDArray

from chanemu.arrays import ComplexArray, FloatArray

Response = NewType("Response", object)
Mixer = NewType("Mixer", object)

LANES: int
LATENCY: int
SINC_TAPS: int

def variants() -> list[str]: ...
def response(
    variant: str,
    start: int,
    end: int,
    spacing: int,  # of the knots; 0 if nothing changes
    stretch: int,  # samples over which a polynomial follows the taps; 0 to sum the rays at every knot
    # One or two of (first input, first output, reverse, amplitude). A reverse route applies the transpose.
    routes: Sequence[tuple[int, int, bool, float]],
    first_coefficients: ComplexArray,  # complex64 (outputs, inputs, paths, rays), at `start`
    last_coefficients: ComplexArray | None,  # at `end`, if they differ
    phases: FloatArray,  # (3, paths, rays): a polynomial in samples since `start`, giving cycles
    delays: FloatArray,  # (2, paths): samples, at `start` and at `end`
    envelope: ComplexArray,  # complex64: a factor for each knot, or one for all
    # Further factors for each knot, as a weighted sum of the four terms of one piece:
    terms: ComplexArray = ...,  # complex64 (pieces, 4, outputs, inputs, paths)
    mixtures: FloatArray = ...,  # (knots, 5): the piece's number, and the weights
    /,
) -> Response: ...
def mixer(variant: str, history_depths: Sequence[int], outputs: int, threads: int = 1, /) -> Mixer: ...
def load(mixer: Mixer, responses: Sequence[Response], /) -> None: ...
def set_noise(mixer: Mixer, output: int, key: int, amplitude: float, /) -> None: ...
def process(
    mixer: Mixer, inputs: Iterable[ComplexArray], outputs: Iterable[ComplexArray], first: int, count: int, /
) -> None: ...
def memory(capsule: object, size: int, /) -> memoryview: ...  # what an unnamed capsule points to, as GNU Radio's do
def skip(mixer: Mixer, count: int, /) -> None: ...
def take_meters(mixer: Mixer, go_on: bool, /) -> list[tuple[float, float, int]]: ...  # energy, peak, clipped
def sum_sinusoids(
    variant: str,
    frequencies: FloatArray,  # float32 (sets, dimensions, a multiple of LANES)
    weights: NDArray[np.int8],  # (sets, fields of a set, 2, the same multiple): of the cosines and the sines
    points: FloatArray,  # (points, dimensions)
    sums: FloatArray,  # (points, fields), filled in
    scale: float = 1.0,
    /,
) -> None: ...
def normal_cdf(variant: str, values: FloatArray, probabilities: FloatArray, /) -> None: ...  # of one dimension
def phasors(variant: str, cycles: FloatArray, turned: ComplexArray, /) -> None: ...  # likewise, into complex64
def add_squares(
    variant: str,
    first: ComplexArray,  # complex64 (outputs, inputs, paths, rays)
    last: ComplexArray,
    sums: FloatArray,  # (2, paths), to which it adds |first|^2 + |last|^2, and |last - first|^2
    /,
) -> None: ...
