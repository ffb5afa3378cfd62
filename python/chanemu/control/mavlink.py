"""A vehicle's position reports, from MAVLink's GLOBAL_POSITION_INT."""

import time
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from chanemu.arrays import FloatArray
from chanemu.control.following import Fix
from chanemu.errors import ChanemuError, ControlError
from chanemu.parsing.readers import Vector
from chanemu.scene.tracks import local_position

SILENCE = 3.0  # s

_SCHEMES = ("udp:", "udpin:", "udpout:", "tcp:", "tcpin:", "/dev/")  # pymavlink would also run a program


def fixes(source: str, system: int | None, origin: Vector | None, start: FloatArray) -> Iterator[Fix | None]:
    """None stands for SILENCE seconds without one. Without an origin, the first fix is taken to be at `start`."""
    try:
        from pymavlink import mavutil
    except ImportError:
        raise ChanemuError('following needs the "mavlink" extra; in a checkout: pip install ".[mavlink]"') from None
    if not source.startswith(_SCHEMES):
        raise ControlError(f"{source} is not a MAVLink source; write one like udpin:127.0.0.1:14550 or /dev/ttyACM0")
    try:
        connection = mavutil.mavlink_connection(source, retries=1)
    except (OSError, ValueError, OverflowError, ImportError) as error:
        raise ControlError(f"cannot open {source}: {error}") from None
    shift: FloatArray = np.zeros(3)
    heard = time.monotonic()
    with closing(connection):
        while True:
            message = connection.recv_match(type="GLOBAL_POSITION_INT", blocking=True, timeout=0.2)
            has_fix = message and (message.lat or message.lon) and abs(message.lat) <= 90e7
            if has_fix and system in (None, message.get_srcSystem()):
                system, heard = message.get_srcSystem(), time.monotonic()
                place = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3
                if origin is None:
                    origin, shift = place, start
                position = local_position(*place, origin) + shift
                yield Fix(message.time_boot_ms / 1e3, position, np.array([message.vy, message.vx, -message.vz]) / 100)
            elif time.monotonic() - heard > SILENCE:
                heard = time.monotonic()
                yield None
