"""`chanemu follow`."""

from contextlib import closing
from enum import StrEnum
from typing import Annotated

import typer

from chanemu.cli.options import Keys
from chanemu.control.client import Client
from chanemu.control.endpoints import DEFAULT_ENDPOINT
from chanemu.control.mavlink import Vehicle
from chanemu.control.vehicle_relay import VehicleRelay
from chanemu.terminal import complain, say

_SOURCES = "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT, tcpin:HOST:PORT, or a serial port as /dev/ttyUSB0,57600."


class Heights(StrEnum):
    SEA = "above-sea"
    GROUND = "above-ground"


def follow(
    node: Annotated[str, typer.Argument(help="The node to move.")],
    source: Annotated[str, typer.Argument(help=_SOURCES)] = "udpin:127.0.0.1:14550",
    endpoint: Annotated[str, typer.Option("--endpoint", "-e", help="The control port.")] = DEFAULT_ENDPOINT,
    system: Annotated[
        int | None, typer.Option(min=0, max=255, help="The vehicle's system id. [default: the first with a fix]")
    ] = None,
    keys: Keys = None,
    heights: Annotated[
        Heights, typer.Option(help="Use the altitude less the origin's, or the height above the vehicle's home.")
    ] = Heights.SEA,
) -> None:
    """Move a node as a flight controller reports over MAVLink, until Ctrl-C."""
    with Client(endpoint, timeout=2, keys=keys) as client, closing(Vehicle(source, system, _warn)) as vehicle:
        relay = VehicleRelay(vehicle, client, node, heights is Heights.GROUND, say, _warn)
        try:
            say(f"Listening on {source}")
            while True:
                relay.step()
        except KeyboardInterrupt:
            relay.stop()


def _warn(text: str) -> None:
    complain(f"warning: {text}")
