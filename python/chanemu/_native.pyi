from collections.abc import Iterable, Sequence
from typing import NewType

import numpy as np
from numpy.typing import NDArray

from chanemu.arrays import ComplexArray, FloatArray

Streamer = NewType("Streamer", object)
PlanReceiver = NewType("PlanReceiver", object)
RadioLoop = NewType("RadioLoop", object)

_Ports = Iterable[ComplexArray]
_DeviceTime = tuple[int, float]  # whole seconds, and their fraction

LANES: int
LATENCY: int
SINC_TAPS: int

def variants() -> list[str]: ...
def memory(capsule: object, size: int, /) -> memoryview: ...  # what an unnamed capsule points to, as GNU Radio's do

# The streamer

def streamer(
    variant: str, history_depths: Sequence[int], outputs: int, threads: int, slots: int, resident: bool = False, /
) -> Streamer: ...
def stream(streamer: Streamer, inputs: _Ports, outputs: _Ports, first: int, count: int, /) -> int: ...  # as planned
def pass_silence(streamer: Streamer, count: int, /) -> None: ...
def wait_for_plan(streamer: Streamer, seconds: float, /) -> bool: ...  # False once the planner is lost
def position(streamer: Streamer, /) -> int: ...
def set_time_slice(seconds: float = ..., /) -> None: ...  # of the calling thread; by default that of a stream

# Its plan, in the bytes of planner/messages.py: from this thread, or from a socket by a thread of its own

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
