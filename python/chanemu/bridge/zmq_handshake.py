"""The opening of a ZMQ connection: ZMTP 3.0 without security, after which lib/bridge takes the socket over."""

import asyncio
import socket

_GREETING = b"\xff" + bytes(8) + b"\x7f\x03\x00" + b"NULL".ljust(52, b"\0")
_COMMAND, _LONG = 4, 2  # flags of a frame
_LONGEST_COMMAND = 4096
_PEERS = {b"REQ": (b"REP", b"ROUTER"), b"REP": (b"REQ", b"DEALER")}


class WrongPeer(Exception):
    pass


async def shake_hands(connection: socket.socket, kind: bytes) -> None:
    """As a REQ or a REP socket. Raises WrongPeer or OSError, and reads nothing past the handshake."""
    loop = asyncio.get_running_loop()

    async def read(count: int) -> bytes:
        data = b""
        while len(data) < count:
            if not (more := await loop.sock_recv(connection, count - len(data))):
                raise WrongPeer
            data += more
        return data

    ready = b"\x05READY\x0bSocket-Type" + len(kind).to_bytes(4) + kind
    await loop.sock_sendall(connection, _GREETING + bytes([_COMMAND, len(ready)]) + ready)
    if await read(1) != b"\xff" or not (opening := await read(10))[8] & 1 or opening[9] < 3:
        raise WrongPeer
    if (await read(53))[1:21] != _GREETING[12:32]:  # the mechanism
        raise WrongPeer
    (flags,) = await read(1)
    size = int.from_bytes(await read(8 if flags & _LONG else 1))
    if not flags & _COMMAND or size > _LONGEST_COMMAND or _socket_type(await read(size)) not in _PEERS[kind]:
        raise WrongPeer


def _socket_type(command: bytes) -> bytes | None:
    """A READY command's properties are names with a size of one byte, and values with one of four."""
    rest = command[6:] if command.startswith(b"\x05READY") else b""
    while rest:
        name, rest = rest[1 : 1 + rest[0]], rest[1 + rest[0] :]
        size = int.from_bytes(rest[:4])
        value, rest = rest[4 : 4 + size], rest[4 + size :]
        if name.lower() == b"socket-type":
            return value
    return None
