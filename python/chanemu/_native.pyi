from collections.abc import Iterable, Sequence
from typing import NewType

import numpy as np
from numpy.typing import NDArray

from chanemu.arrays import ComplexArray, FloatArray

Response = NewType("Response", object)
Mixer = NewType("Mixer", object)
Streamer = NewType("Streamer", object)
PlanReceiver = NewType("PlanReceiver", object)
RadioLoop = NewType("RadioLoop", object)

_Ports = Iterable[ComplexArray]
_DeviceTime = tuple[int, float]  # whole seconds, and their fraction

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

# The streamer

def streamer(variant: str, history_depths: Sequence[int], outputs: int, threads: int, slots: int, /) -> Streamer: ...
def stream(streamer: Streamer, inputs: _Ports, outputs: _Ports, first: int, count: int, /) -> int: ...  # as planned
def pass_silence(streamer: Streamer, count: int, /) -> None: ...
def wait_for_plan(streamer: Streamer, seconds: float, /) -> bool: ...  # False once the planner is lost
def position(streamer: Streamer, /) -> int: ...

# Its plan, in the bytes of stream/plan_messages.py: from this thread, or from a socket by a thread of its own

def update_plan(streamer: Streamer, update: bytes, /) -> bytes: ...
def receive_plans(streamer: Streamer, socket: int, /) -> PlanReceiver: ...
def stop_receiving(receiver: PlanReceiver, /) -> None: ...
def planner_wakeup(streamer: Streamer, /) -> int: ...  # an eventfd, which the streamer owns

# The USRP loop

def radio_loop(variant: str, streamer: Streamer, sample_rate: float, lead: int, meter_window: int, /) -> RadioLoop: ...
def set_loop_gain(loop: RadioLoop, gain: float, /) -> None: ...
def loop_status(loop: RadioLoop, /) -> tuple[list[int], list[tuple[float, float, int]]]: ...  # power, peak, clipped
def set_loop_rate(loop: RadioLoop, sample_rate: float, /) -> None: ...
def stamp_loop(loop: RadioLoop, time: _DeviceTime, /) -> bool: ...  # False if the device's clock has been set
def note_loop_miss(loop: RadioLoop, counter: int, time: _DeviceTime | None, /) -> None: ...
def restart_loop(loop: RadioLoop, /) -> None: ...
def step_loop(
    loop: RadioLoop, inputs: _Ports, outputs: _Ports, count: int, /
) -> tuple[str, int, _DeviceTime | None]: ...  # "send", "drop" or "end"; the samples taken; a new burst's time

# The random fields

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
