from collections.abc import Iterable, Sequence
from typing import NewType

import numpy as np
from numpy.typing import NDArray

from chanemu.arrays import ComplexArray, FloatArray

Streamer = NewType("Streamer", object)
PlanReceiver = NewType("PlanReceiver", object)
RadioLoop = NewType("RadioLoop", object)
RadioExchange = NewType("RadioExchange", object)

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

# The bridge

_Rfsim = tuple[int, bool, float]  # the layout, whether the bridge is the server, and the full scale
_Radio = tuple[int, int, float, bool, _Rfsim | None, NDArray[np.float32]]  # as RadioSettings in lib/bridge/radio.h
_Antennas = Sequence[tuple[int, int]]  # for each port of a streamer, the radio or -1, and its antenna
_Notice = tuple[int, int, str, int, int]  # radio, port, event, and two figures
_Level = tuple[int, bool, int, float, float, int]  # radio, whether received, end, energy, peak, clipped

def radio_exchange(
    variant: str,
    radios: Sequence[_Radio],
    inputs: _Antennas,
    front_outputs: _Antennas,
    back_outputs: _Antennas,
    sample_rate: float,
    longest_step: int,
    level_interval: int,
    fill_missing: bool,
    real_time: bool,
    meter_inputs: bool,
    bell: int,
    /,
) -> RadioExchange: ...
def attach_radio(
    exchange: RadioExchange, radio: int, port: int, socket: int, queues_requests: bool, /
) -> None: ...  # takes the socket over
def miss_radio(exchange: RadioExchange, radio: int, /) -> None: ...
def carry_radios(
    exchange: RadioExchange, front: Streamer | None, back: Streamer, until: int, seconds: float, /
) -> bool: ...  # False if a plan has run out
def wait_for_radios(exchange: RadioExchange, seconds: float, /) -> None: ...
def take_from_radios(exchange: RadioExchange, inputs: _Ports, most: int, /) -> int: ...
def give_to_radios(exchange: RadioExchange, outputs: _Ports, count: int, /) -> None: ...
def radio_news(
    exchange: RadioExchange, /
) -> tuple[list[_Notice], list[_Level], list[float]]: ...  # last, the seconds that each radio has held up the stream
def radio_state(
    exchange: RadioExchange, radio: int, /
) -> tuple[int, list[tuple[bool, bool, bool, int]]]: ...  # samples since its start; each port as in bridge/radio.py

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
