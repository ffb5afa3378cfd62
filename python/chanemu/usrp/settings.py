"""What a USRP loop is set to, checked before any device is opened."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from chanemu.errors import ChanemuError
from chanemu.native import kernel
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.quantities import FREQUENCY, LEVEL, TIME
from chanemu.parsing.readers import Reader, quantity
from chanemu.scene.loading import Scene
from chanemu.scene.schema import Port

DEFAULT_DELAY = 0.02
DEFAULT_BACKOFF_DB = 10.0

# In the order of lib/usrp/radio_loop.h.
LOOP_COUNTERS = ["bursts", "overflows", "underflows", "late_packets", "lost_packets", "skipped_samples"]

BACKOFF = quantity(LEVEL, -60, 100)
_TUNING = quantity(FREQUENCY, 1e5, 1e12)
_SHORTEST_DELAY, _LONGEST_DELAY = 4 * kernel.LATENCY, (1 << 22) - 1  # samples
_RATE_TOLERANCE = 1e-6
_FREQUENCY_TOLERANCE = 100.0  # Hz


@dataclass(frozen=True)
class Chain:
    """One receive or transmit channel of the device."""

    port: Port
    channel: int
    frequency: float
    gain_db: float
    antenna: str | None
    idle: bool = False  # streamed only because the device insists; it does not carry the port


@dataclass(frozen=True)
class UsrpSettings:
    address: str
    receivers: list[Chain]  # for the scene's inputs
    transmitters: list[Chain]
    lo_offset: float
    subdevices: str | None
    clock_source: str | None
    time_source: str | None


def read(name: str, reader: Reader, value: Any) -> Any:
    try:
        return reader.read(value)
    except ValueError as error:
        raise ChanemuError(f"{name} {Problem.of_value((), value, str(error))}") from None


def for_each_port(name: str, reader: Reader, value: Any, ports: Sequence[Port]) -> list[Any]:
    """`value` is one for all, or a sequence, or text with commas."""
    if isinstance(value, str):
        values = value.split(",")
    else:
        values = list(value) if isinstance(value, Sequence | np.ndarray) else [value]
    if len(values) not in (1, len(ports)):
        listed = ", ".join(map(port_name, ports))
        raise ChanemuError(f"{name} = {shown(value)} has {len(values)} values; give one, or one for each of {listed}")
    return [read(name, reader, entry) for entry in values] * (len(ports) // len(values))


def frequencies_of(name: str, value: Any, ports: Sequence[Port], scene: Scene) -> list[float]:
    return for_each_port(name, _TUNING, scene.carrier_frequency if value is None else value, ports)


def delay_samples(name: str, delay: Any, sample_rate: float) -> int:
    seconds = read(name, quantity(TIME, 0, 1e6), delay)
    if seconds >= 1:
        raise ChanemuError(f'{name} = {shown(delay)} must be under a second; for milliseconds write "{seconds:g} ms"')
    samples = round(seconds * sample_rate)
    if not _SHORTEST_DELAY <= samples <= _LONGEST_DELAY:
        raise ChanemuError(
            f"{name} = {shown(delay)} is {samples} samples; it must be from {_SHORTEST_DELAY} to {_LONGEST_DELAY}"
        )
    return samples


def rates_near(scene: Scene) -> tuple[float, float]:
    return scene.sample_rate * (1 - _RATE_TOLERANCE), scene.sample_rate * (1 + _RATE_TOLERANCE)


def frequencies_near(wanted: float) -> tuple[float, float]:
    return wanted - _FREQUENCY_TOLERANCE, wanted + _FREQUENCY_TOLERANCE


def check_rate(verb: str, actual: float, scene: Scene) -> None:
    least, most = rates_near(scene)
    if not least <= actual <= most:
        raise ChanemuError(
            f"the USRP {verb} at {actual / 1e6:.9g} MS/s, but the scene's sample_rate is {scene.sample_rate / 1e6:.9g} "
            "MS/s; change the scene, or give the device a master_clock_rate that is a multiple of it "
            "(for 7.68 MS/s, 184.32e6 on an X310 and 122.88e6 on an N310)"
        )


def check_frequency(verb: str, port: Port, actual: float, wanted: float) -> None:
    least, most = frequencies_near(wanted)
    if not least <= actual <= most:
        raise ChanemuError(
            f"the USRP {verb} {port_name(port)} at {actual / 1e6:.10g} MHz, not at {wanted / 1e6:.10g} MHz; "
            "choose a frequency within its range, and the same one for channels that share an oscillator"
        )


def port_name(port: Port) -> str:
    return f"{port[0]}[{port[1]}]"
