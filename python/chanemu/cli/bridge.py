"""`chanemu bridge`."""

import logging
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chanemu.cli.options import CommandLogFile, ControlPort, Insecure, Keys, SceneFile, TelemetryPort
from chanemu.errors import SceneError
from chanemu.scene.loading import load_scene
from chanemu.terminal import complain, say

if TYPE_CHECKING:
    from chanemu.bridge.exchange import Exchange


def bridge(
    scene_file: SceneFile,
    fill_missing: Annotated[
        bool, typer.Option("--fill-missing", help="Go on without missing radios, which may join or restart later.")
    ] = False,
    real_time: Annotated[bool, typer.Option("--real-time", help="Run no faster than the sample rate.")] = False,
    patience: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long a radio may hold up the others before it is missing.")
    ] = 10.0,
    levels: Annotated[bool, typer.Option("--levels", help="Print each radio's levels every second of stream.")] = False,
    control: ControlPort = None,
    telemetry: TelemetryPort = None,
    insecure: Insecure = False,
    keys: Keys = None,
    log: CommandLogFile = None,
) -> None:
    """Put a scene between the software radios of srsRAN, OCUDU or OpenAirInterface."""
    from chanemu.bridge.exchange import Exchange
    from chanemu.bridge.relay import emulator_for, relay
    from chanemu.control.services import Services

    scene = load_scene(scene_file)
    emulator = emulator_for(scene, is_watched=bool(telemetry))
    with _shown_log(), ExitStack() as stack:
        try:
            exchange = Exchange(
                scene,
                emulator.outputs,
                fill_missing=fill_missing,
                real_time=real_time,
                patience=patience,
                insecure=insecure,
                show_levels=say if levels else None,
            )
        except SceneError as error:
            raise SceneError(f"{scene_file}: {error}") from None
        stack.callback(exchange.close)
        services = stack.enter_context(Services(emulator, control, telemetry, insecure=insecure, keys=keys, log=log))
        goes_on = stack.enter_context(_stop_signals(exchange.wake))
        for what, endpoint in (("Taking commands", services.control), ("Publishing telemetry", services.telemetry)):
            if endpoint:
                complain(f"{what} on {endpoint}")
        complain(f"Waiting for {', '.join(exchange.missing)} at {scene.sample_rate / 1e6:g} MS/s; Ctrl-C stops")
        started = time.monotonic()
        relay(exchange, emulator, goes_on)
    stream_seconds = emulator.sample / scene.sample_rate
    say(f"Carried {emulator.sample} samples, {stream_seconds:.3f} s of stream, in {time.monotonic() - started:.1f} s")
    _list_faults(exchange)


def _list_faults(exchange: "Exchange") -> None:
    for radio in exchange.radios:
        for kind, count in radio.faults.items():
            say(f"{radio.name}: {kind}: {count}")
        if radio.clipped:
            say(f"{radio.name}: samples beyond full scale: {radio.clipped}")


class _ToTerminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain("warning: " * (record.levelno >= logging.WARNING) + record.getMessage())


@contextmanager
def _shown_log() -> Iterator[None]:
    logger, handler = logging.getLogger("chanemu.bridge"), _ToTerminal()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def _stop_signals(wake: Callable[[], None]) -> Iterator[Callable[[], bool]]:
    """Yields whether to go on. A signal is how a bridge ends, so it is no error."""
    asked: list[int] = []

    def note(number: int, frame: Any) -> None:
        asked.append(number)
        wake()

    before = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: not asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
