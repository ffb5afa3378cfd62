"""The ways over which MAVLink travels: UDP, TCP and a serial port.

pymavlink has such classes too, but they print, and spin once the other end has gone.
"""

import errno
import os
import re
import select
import socket
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from chanemu.errors import ControlError
from chanemu.parsing.problems import shown

RETRY = 0.5  # s between attempts to connect

_DEAD = 10.0  # s without a byte, after which a connection is opened anew
_MOST_PEERS = 64
_BAUD = 115_200
_NETWORK = re.compile(r"(udp|udpin|udpout|tcp|tcpin):([\w.-]*):([0-9]{1,5})")
_SERIAL = re.compile(r"([^\0]+?)(?:,([1-9][0-9]{1,7}))?")

Address = tuple[str, int]


class Link(ABC):
    """Never raises once it is open: what cannot be sent is dropped, and a lost connection is made again."""

    fault = ""  # why it is not connected

    @abstractmethod
    def read(self, timeout: float) -> bytes: ...

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


def open_link(source: str, warn: Callable[[str], None]) -> Link:
    """Raises ControlError for what waiting would not mend."""
    try:
        if (network := _NETWORK.fullmatch(source)) and int(network[3]) < 1 << 16:
            scheme, address = network[1], (socket.gethostbyname(network[2]), int(network[3]))
            if scheme == "tcp":
                return _Stream(lambda: _connected(address))
            if scheme == "tcpin":
                return _Listener(address)
            return _Datagrams(None, address, warn) if scheme == "udpout" else _Datagrams(address, None, warn)
        if (port := _SERIAL.fullmatch(source)) and (source.startswith("/dev/") or Path(port[1]).is_char_device()):
            link = _Stream(lambda: _serial_port(port[1], int(port[2] or _BAUD)))
            link.connect()
            return link
    except (OSError, ValueError) as error:
        hint = "; are you in the group dialout?" * (getattr(error, "errno", 0) == errno.EACCES and source[0] == "/")
        raise ControlError(f"cannot open {source}: {_cause(error)}{hint}") from None
    examples = "udpin:127.0.0.1:14550, udpout:HOST:PORT, tcp:127.0.0.1:5760 or /dev/ttyUSB0,57600"
    raise ControlError(f"{shown(source)} is not a MAVLink source; write one like {examples}")


def _cause(error: Exception) -> str:
    number = getattr(error, "errno", None)
    return os.strerror(number) if isinstance(number, int) and number > 0 else str(error)


def _readable(files: list[Any], timeout: float) -> list[Any]:
    return select.select(files, [], [], timeout)[0]


def _connected(address: Address) -> socket.socket:
    connection = socket.create_connection(address, timeout=2)
    if connection.getsockname() == connection.getpeername():  # as can happen to a closed port on loopback
        connection.close()
        raise ConnectionRefusedError(errno.ECONNREFUSED, "")
    return connection


def _serial_port(device: str, baud: int) -> Any:
    try:
        import serial  # type: ignore[import-untyped]
    except ImportError:
        raise ControlError('a serial port needs pyserial, which comes with the "mavlink" extra') from None
    return serial.Serial(device, baud, timeout=0)


class _Datagrams(Link):
    """Listens at `own` and answers whoever writes, or writes first to `peer`."""

    def __init__(self, own: Address | None, peer: Address | None, warn: Callable[[str], None]) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._peers, self._learns = [peer] if peer else [], peer is None
        try:
            if own:
                self._bind(own, warn)
        except OSError:
            self.close()
            raise

    def _bind(self, address: Address, warn: Callable[[str], None]) -> None:
        try:
            self._socket.bind(address)
        except OSError:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._socket.bind(address)
            warn(f"another program listens on port {address[1]}, and only one of the two will hear the vehicle")

    def read(self, timeout: float) -> bytes:
        with suppress(OSError):
            if _readable([self._socket], timeout):
                data, peer = self._socket.recvfrom(1 << 16)
                if self._learns and peer not in self._peers:
                    self._peers = [*self._peers, peer][-_MOST_PEERS:]
                return data
        return b""

    def write(self, data: bytes) -> None:
        for peer in self._peers:
            with suppress(OSError):
                self._socket.sendto(data, peer)

    def close(self) -> None:
        self._socket.close()


class _Stream(Link):
    """A TCP connection or a serial port, which `opened` gives."""

    def __init__(self, opened: Callable[[], Any]) -> None:
        self._opened = opened
        self._file: Any = None
        self._tried = self._heard = -RETRY

    def connect(self) -> None:
        self._tried = self._heard = time.monotonic()
        self._file = self._opened()
        os.set_blocking(self._file.fileno(), False)
        self.fault = ""

    def read(self, timeout: float) -> bytes:
        try:
            if self._file is None and time.monotonic() - self._tried >= RETRY:
                self.connect()
            if self._file is None:
                time.sleep(timeout)
            elif _readable([self._file], timeout):
                if data := os.read(self._file.fileno(), 1 << 16):
                    self._heard = time.monotonic()
                    return data
                self._drop("the other end has closed")
            elif time.monotonic() - self._heard > _DEAD:
                self._drop("")
        except BlockingIOError:  # also of a listener that nobody has called yet
            pass
        except (OSError, ValueError) as error:
            self._drop(_cause(error))
        return b""

    def write(self, data: bytes) -> None:
        if self._file is not None:
            with suppress(OSError):  # the next read finds out why
                os.write(self._file.fileno(), data)

    def close(self) -> None:
        self._drop("")

    def _drop(self, fault: str) -> None:
        file, self._file, self.fault = self._file, None, fault
        if file is not None:
            with suppress(OSError):
                file.close()


class _Listener(_Stream):
    """Takes one TCP connection after another."""

    def __init__(self, address: Address) -> None:
        self._server = socket.create_server(address)
        self._server.setblocking(False)
        super().__init__(lambda: self._server.accept()[0])

    def close(self) -> None:
        super().close()
        self._server.close()
