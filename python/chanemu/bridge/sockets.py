"""Plain sockets for ZMQ's endpoints."""

import asyncio
import errno
import fcntl
import os
import socket
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

from chanemu.errors import ControlError

_INTERFACE_ADDRESS = 0x8915  # SIOCGIFADDR


def _place(endpoint: str) -> tuple[socket.AddressFamily, Any]:
    if endpoint.startswith("ipc://"):
        path = endpoint.removeprefix("ipc://")
        return socket.AF_UNIX, "\0" + path[1:] if path.startswith("@") else path
    host, _, port = endpoint.removeprefix("tcp://").rpartition(":")
    return socket.AF_INET6 if "[" in host else socket.AF_INET, (host.strip("[]"), int(port))


def tuned(connection: socket.socket) -> socket.socket:
    connection.setblocking(False)
    if connection.family != socket.AF_UNIX:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)  # for a host that goes without a word
        for option, value in ((socket.TCP_KEEPIDLE, 10), (socket.TCP_KEEPINTVL, 5), (socket.TCP_KEEPCNT, 4)):
            connection.setsockopt(socket.IPPROTO_TCP, option, value)
    return connection


def listening(endpoint: str) -> socket.socket:
    """Raises ControlError. As with ZMQ, the host may be * or an interface's name."""
    family, address = _place(endpoint)
    listener = None
    try:
        listener = socket.socket(family)
        if family == socket.AF_UNIX:
            remove_file(endpoint)
        else:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            host, port = address
            if host in dict(socket.if_nameindex()).values():
                answer = fcntl.ioctl(listener, _INTERFACE_ADDRESS, struct.pack("40s", host.encode()))
                host = socket.inet_ntoa(answer[20:24])
            address = "" if host == "*" else host, port
        listener.bind(address)
        listener.listen()
        listener.setblocking(False)
        return listener
    except (OSError, TypeError) as error:  # the second is for a name that cannot be encoded
        if listener:
            listener.close()
        advice = {
            errno.EADDRINUSE: "; stop the program that holds it, or choose another port",
            errno.EMFILE: "; see ulimit -n",
        }.get(getattr(error, "errno", 0), "")
        raise ControlError(f"cannot open {endpoint}: {getattr(error, 'strerror', None) or error}{advice}") from None


def remove_file(endpoint: str) -> None:
    """That of an ipc endpoint."""
    family, address = _place(endpoint)
    if family == socket.AF_UNIX and not address.startswith("\0"):
        with suppress(OSError):
            if Path(address).is_socket():
                Path(address).unlink()


async def connected(endpoint: str) -> socket.socket:
    """Raises OSError. A name is looked up each time, as a container's appears only when it starts."""
    family, address = _place(endpoint)
    connection = socket.socket(family)
    try:
        await asyncio.get_running_loop().sock_connect(tuned(connection), address)
        if family != socket.AF_UNIX and connection.getsockname() == connection.getpeername():
            raise OSError(errno.ECONNREFUSED, os.strerror(errno.ECONNREFUSED))  # it was given the port that it called
    except UnicodeError:
        connection.close()
        raise OSError(errno.EINVAL, "the host's name is not valid") from None
    except BaseException:
        connection.close()
        raise
    return connection
