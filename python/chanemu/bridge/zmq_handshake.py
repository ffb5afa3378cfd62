"""The opening of a ZMQ connection: ZMTP 3.0 without security, after which lib/bridge takes the socket over."""

import asyncio
import socket
from functools import partial

_GREETING = b"\xff" + bytes(8) + b"\x7f\x03\x00" + b"NULL".ljust(52, b"\0")
_COMMAND, _LONG = 4, 2  # flags of a frame
_LONGEST_COMMAND = 4096
_PEERS = {b"REQ": (b"REP", b"ROUTER"), b"ROUTER": (b"REQ", b"DEALER", b"ROUTER")}


class WrongPeer(Exception):
    pass


async def shake_hands(connection: socket.socket, kind: bytes) -> bool:
    """As a REQ or a ROUTER socket. Returns whether the peer is of a kind with which several requests may be open.

    Raises WrongPeer or OSError, and reads nothing past the handshake.
    """
    loop, read = asyncio.get_running_loop(), partial(_read, connection)
    ready = b"\x05READY\x0bSocket-Type" + len(kind).to_bytes(4) + kind
    await loop.sock_sendall(connection, _GREETING + bytes([_COMMAND, len(ready)]) + ready)
    if await read(1) != b"\xff" or not (opening := await read(10))[8] & 1 or opening[9] < 3:
        raise WrongPeer
    if (await read(53))[1:21] != _GREETING[12:32]:  # the mechanism
        raise WrongPeer
    if (peer := _socket_type(await _read_command(connection))) not in _PEERS[kind]:
        raise WrongPeer
    return peer in (b"REP", b"DEALER")


async def await_request(connection: socket.socket) -> None:
    """Answers heartbeats until a request begins, and leaves that unread. Raises WrongPeer or OSError."""
    loop = asyncio.get_running_loop()
    while await _next_byte(connection) & _COMMAND:
        if (command := await _read_command(connection)).startswith(b"\x04PING"):
            pong = b"\x04PONG" + command[7:23]  # its context, which follows two bytes of time to live
            await loop.sock_sendall(connection, bytes([_COMMAND, len(pong)]) + pong)


async def _next_byte(connection: socket.socket) -> int:
    loop, has_spoken = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(connection, has_spoken.set)
    try:
        await has_spoken.wait()
    finally:
        loop.remove_reader(connection)
    if not (data := connection.recv(1, socket.MSG_PEEK)):
        raise WrongPeer
    return data[0]


async def _read(connection: socket.socket, count: int) -> bytes:
    data = b""
    while len(data) < count:
        if not (more := await asyncio.get_running_loop().sock_recv(connection, count - len(data))):
            raise WrongPeer
        data += more
    return data


async def _read_command(connection: socket.socket) -> bytes:
    (flags,) = await _read(connection, 1)
    size = int.from_bytes(await _read(connection, 8 if flags & _LONG else 1))
    if not flags & _COMMAND or size > _LONGEST_COMMAND:
        raise WrongPeer
    return await _read(connection, size)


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
