"""Messages on a stream socket between the planner's process and its parent. Each follows a word with its length."""

import socket
import struct

_LENGTH = struct.Struct("Q")


def send_frame(connection: socket.socket, frame: bytes) -> None:
    connection.sendall(_LENGTH.pack(len(frame)) + frame, socket.MSG_NOSIGNAL)


def receive_frame(connection: socket.socket) -> bytes:
    """Raises EOFError if the other end has gone."""
    return _exactly(connection, _LENGTH.unpack(_exactly(connection, _LENGTH.size))[0])


def _exactly(connection: socket.socket, count: int) -> bytes:
    data = b""
    while len(data) < count:
        if not (more := connection.recv(count - len(data), socket.MSG_WAITALL)):
            raise EOFError
        data += more
    return data
