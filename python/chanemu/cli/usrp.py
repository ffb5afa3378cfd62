"""`chanemu usrp`."""

import math
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Annotated, Any

import typer

from chanemu.cli.options import CommandLogFile, ControlPort, Insecure, Keys, SceneFile, TelemetryPort
from chanemu.errors import ChanemuError
from chanemu.parsing.problems import shown
from chanemu.parsing.quantities import FREQUENCY, LEVEL, TIME
from chanemu.parsing.readers import NAME, Reader, quantity
from chanemu.scene.loading import Scene, load_scene
from chanemu.scene.schema import Port
from chanemu.terminal import complain, say
from chanemu.usrp.scheduling import PRIORITY, Scheduling, core_list
from chanemu.usrp.settings import (
    BACKOFF,
    DEFAULT_BACKOFF_DB,
    DEFAULT_DELAY,
    Chain,
    UsrpSettings,
    delay_samples,
    for_each_port,
    frequencies_of,
    port_name,
    read,
)

_Channels = Annotated[str | None, typer.Option(metavar="N,...", help="The device's, one a port. [default: 0,1,...]")]
_Frequencies = Annotated[str | None, typer.Option(metavar="HZ,...", help="[default: the scene's carrier]")]
_Gains = Annotated[str, typer.Option(metavar="DB,...", help="The device's gain.")]
_Antennas = Annotated[str | None, typer.Option(metavar="NAME,...", help="The connector. [default: the device's]")]
_Source = Annotated[str | None, typer.Option(metavar="NAME", help="Such as external or gpsdo.")]


def usrp(
    scene_file: SceneFile,
    address: Annotated[
        str, typer.Option("--args", metavar="ARGS", help="UHD's device arguments. [default: the first USRP found]")
    ] = "",
    delay: Annotated[
        str, typer.Option(metavar="TIME", help="From reception to transmission.")
    ] = f"{DEFAULT_DELAY * 1e3:g} ms",
    backoff: Annotated[
        str, typer.Option(metavar="DB", help="Lower the output, to leave room for the fading's peaks.")
    ] = f"{DEFAULT_BACKOFF_DB:g}",
    rx_gain: _Gains = "0",
    tx_gain: _Gains = "0",
    rx_frequency: _Frequencies = None,
    tx_frequency: _Frequencies = None,
    rx_channels: _Channels = None,
    tx_channels: _Channels = None,
    rx_antenna: _Antennas = None,
    tx_antenna: _Antennas = None,
    lo_offset: Annotated[str, typer.Option(metavar="HZ", help="Move the oscillators' leakage off the carrier.")] = "0",
    subdev: Annotated[str | None, typer.Option(metavar="SPEC", help='The front ends, such as "A:0 B:0".')] = None,
    clock_source: _Source = None,
    time_source: _Source = None,
    duration: Annotated[str | None, typer.Option(metavar="TIME", help="Stop then. [default: at Ctrl-C]")] = None,
    meters: Annotated[str, typer.Option(metavar="TIME", help="Print the levels this often; 0 for never.")] = "2 s",
    realtime: Annotated[
        bool, typer.Option("--realtime", help="Give real-time priority to the threads that carry samples.")
    ] = False,
    cores: Annotated[
        str | None, typer.Option(metavar="N,...", help="Keep those threads on these cores. [default: any]")
    ] = None,
    control: ControlPort = None,
    telemetry: TelemetryPort = None,
    insecure: Insecure = False,
    keys: Keys = None,
    log: CommandLogFile = None,
) -> None:
    """Receive on a USRP, apply a scene's channels, and transmit after a fixed delay.

    It transmits: use cables and attenuators. An option with "..." takes one value, or one for each port.
    """
    from chanemu.blocks.usrp_channel import usrp_channel
    from chanemu.flowgraphs.usrp import open_usrp, run_loop

    scene = load_scene(scene_file)
    settings = UsrpSettings(
        address,
        _chains("--rx", scene, scene.inputs, rx_channels, rx_frequency, rx_gain, rx_antenna),
        _chains("--tx", scene, scene.outputs, tx_channels, tx_frequency, tx_gain, tx_antenna),
        read("--lo-offset", quantity(FREQUENCY, -1e9, 1e9), lo_offset),
        subdev,
        clock_source,
        time_source,
    )
    samples = delay_samples("--delay", delay, scene.sample_rate)
    seconds = math.inf if duration is None else read("--duration", quantity(TIME, 0, 1e9), duration)
    interval = read("--meters", quantity(TIME, 0, 1e9), meters) or math.inf
    scheduling = Scheduling(realtime, frozenset() if cores is None else read("--cores", Reader(_cores, {}), cores))
    link = usrp_channel(
        scene,
        control,
        delay=samples / scene.sample_rate,
        backoff_db=read("--backoff", BACKOFF, backoff),
        rx_frequency=[chain.frequency for chain in settings.receivers],
        telemetry=telemetry,
        insecure=insecure,
        keys=keys,
        log=log,
    )
    with closing(link):
        with _ended_at_once_by_signals():
            device = open_usrp(settings, scene, scheduling)
            _describe("RX", "from", device.source, device.settings.receivers)
            _describe("TX", "to", device.sink, device.settings.transmitters)
        _describe_scheduling(scheduling, scene)
        say(f"Delay {link.delay * 1e3:.9g} ms, {samples} samples at {scene.sample_rate / 1e6:.9g} MS/s")
        if link.control:
            say(f"Taking commands on {link.control}")
        shown_at = time.monotonic()

        def goes_on() -> bool:
            nonlocal shown_at
            stream_time = link.emulator.sample / scene.sample_rate
            if time.monotonic() - shown_at >= interval:
                shown_at = time.monotonic()
                say(f"\nAt {stream_time:.1f} s\n{link.summary()}")
            return stream_time < seconds

        with suppress(KeyboardInterrupt):
            run_loop(device, link, goes_on, scheduling)
        say(f"\nStopped at {link.emulator.sample / scene.sample_rate:.1f} s\n{link.summary()}")
        _advise(link.status())
    with _ended_at_once_by_signals():
        del device  # closes it


@contextmanager
def _ended_at_once_by_signals() -> Iterator[None]:
    """Python cannot handle a signal during a call of gr-uhd, which may take a minute or never return."""
    with ExitStack() as undo:
        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(signal.getsignal(number)):
                undo.callback(signal.signal, number, signal.signal(number, signal.SIG_DFL))
        yield


def _chains(
    side: str,
    scene: Scene,
    ports: Sequence[Port],
    channels: str | None,
    frequency: str | None,
    gain: str,
    antenna: str | None,
) -> list[Chain]:
    numbers = list(range(len(ports)))
    if channels is not None:
        numbers = for_each_port(f"{side}-channels", Reader(_channel_number, {}), channels, ports)
        if len(set(numbers)) < len(ports):
            listed = ", ".join(map(port_name, ports))
            raise ChanemuError(
                f"{side}-channels = {shown(channels)} must name a different channel for each of {listed}"
            )
    frequencies = frequencies_of(f"{side}-frequency", frequency, ports, scene)
    gains = for_each_port(f"{side}-gain", quantity(LEVEL, -100, 100), gain, ports)
    antennas: list[str | None] = [None] * len(ports)
    if antenna is not None:
        antennas = [name.strip() for name in for_each_port(f"{side}-antenna", NAME, antenna, ports)]
    return [Chain(*fields) for fields in zip(ports, numbers, frequencies, gains, antennas, strict=True)]


def _channel_number(text: str) -> int:
    if not (text.strip().isdecimal() and len(text.strip()) <= 4):
        raise ValueError("is not a channel number; write for example 0,1")
    return int(text)


def _cores(text: str) -> frozenset[int]:
    numbers = [number.strip() for number in text.split(",")]
    if not all(number.isdecimal() and len(number) <= 4 for number in numbers):
        raise ValueError("is not a list of cores; write for example 2,3")
    return frozenset(map(int, numbers))


def _describe(side: str, preposition: str, block: Any, chains: list[Chain]) -> None:
    """With the gain that the device took, which it rounds and limits silently."""
    for index, chain in enumerate(chains):
        tuning = f"{chain.frequency / 1e6:.10g} MHz, gain {block.get_gain(index):g} dB"
        if chain.idle:
            use = "is discarded" if side == "RX" else "sends zeros; terminate its connector"
            say(f"{side} {chain.channel} ({tuning}) {use}. This USRP cannot stream two channels one way and one back.")
        else:
            say(f"{side} {chain.channel} {preposition} {port_name(chain.port)}: {tuning}")


def _describe_scheduling(scheduling: Scheduling, scene: Scene) -> None:
    if scheduling.realtime:
        say(f"Streaming at real-time priority {PRIORITY}")
    if scheduling.cores:
        say(f"Streaming on cores {core_list(scheduling.cores)}")
        if scene.threads > len(scheduling.cores):
            complain(f"warning: the scene has threads = {scene.threads}, but --cores names fewer; name more")


def _advise(status: dict[str, Any]) -> None:
    if any(port["clipped"] for port in status["inputs"]):
        complain("warning: the input clipped; lower --rx-gain, or add an attenuator")
    if any(port["clipped"] for port in status["outputs"]):
        complain("warning: the output clipped; raise --backoff")
    if status["underflows"] or status["late_packets"]:
        complain(
            "warning: samples reached the transmitter too late; raise num_send_frames in --args until the queue holds "
            "the whole delay, give --realtime, and only then raise --delay"
        )
    if status["overflows"]:
        complain(
            "warning: received samples were lost; give --realtime, and a longer queue with num_recv_frames in --args, "
            "or lower the sample rate or the load"
        )
    if status["lost_packets"]:
        complain("warning: packets were lost on the way to the USRP; check its cable, or lower the sample rate")
