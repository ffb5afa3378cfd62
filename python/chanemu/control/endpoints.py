"""ZMQ endpoints as users write them."""

import ipaddress
import re

from chanemu.errors import ControlError
from chanemu.parsing.problems import shown

DEFAULT_ENDPOINT = "tcp://127.0.0.1:5555"

_TCP = re.compile(r"(?:tcp://)?(?:(\[[0-9a-fA-F:.]+\]|[\w.*-]*):)?([0-9]{1,5}|\*)")


def full_endpoint(endpoint: str | int) -> str:
    """A bare port is on loopback, and a host and port are TCP."""
    text = str(endpoint).strip()
    if text.startswith("ipc://"):
        return text
    match = _TCP.fullmatch(text)
    if match is None or (match[2] != "*" and int(match[2]) > 65535):
        raise ControlError(f"{shown(text)} is not an endpoint; write a port number, or one like {DEFAULT_ENDPOINT}")
    host = "127.0.0.1" if match[1] in (None, "", "localhost") else match[1]
    return f"tcp://{host}:{match[2]}"


def is_local(endpoint: str) -> bool:
    """Whether only this machine can reach a full endpoint."""
    if endpoint.startswith("ipc://"):
        return True
    try:
        return ipaddress.ip_address(endpoint.removeprefix("tcp://").rpartition(":")[0].strip("[]")).is_loopback
    except ValueError:
        return False
