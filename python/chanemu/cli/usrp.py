"""`chanemu usrp`."""

import math
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import Annotated, Any

import typer

from chanemu.cli.options import CommandLogFile, ControlPort, Insecure, Keys, SceneFile, TelemetryPort
from chanemu.cli.terminal import complain, say
from chanemu.errors import ChanemuError
from chanemu.parsing.fields import NAME, Reader, quantity
from chanemu.parsing.problems import shown
from chanemu.parsing.quantities import FREQUENCY, LEVEL, TIME
from chanemu.radios.usrp_settings import (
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
from chanemu.scene.loading import load_scene
from chanemu.scene.schema import Port, Scene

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
    from chanemu.blocks.usrp_flowgraph import open_usrp, run_loop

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
        source, sink = open_usrp(settings, scene)
        _describe("RX", "from", source, settings.receivers)
        _describe("TX", "to", sink, settings.transmitters)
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
            run_loop(source, link, sink, goes_on)
        say(f"\nStopped at {link.emulator.sample / scene.sample_rate:.1f} s\n{link.summary()}")
        _advise(link.status())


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


def _describe(side: str, preposition: str, block: Any, chains: list[Chain]) -> None:
    """With the gain that the device took, which it rounds and limits silently."""
    for index, chain in enumerate(chains):
        tuning = f"{chain.frequency / 1e6:.10g} MHz, gain {block.get_gain(index):g} dB"
        say(f"{side} {chain.channel} {preposition} {port_name(chain.port)}: {tuning}")


def _advise(status: dict[str, Any]) -> None:
    if any(port["clipped"] for port in status["inputs"]):
        complain("warning: the input clipped; lower --rx-gain, or add an attenuator")
    if any(port["clipped"] for port in status["outputs"]):
        complain("warning: the output clipped; raise --backoff")
    if status["underflows"] or status["late_packets"]:
        complain("warning: samples reached the transmitter too late; raise --delay")
    if status["overflows"] or status["lost_packets"]:
        complain("warning: samples were lost between the USRP and this program; lower the sample rate or the load")
