"""Commands as they come off a wire. Whatever arrives gets a reply, and the stream goes on."""

import logging
from typing import Any

from chanemu import limits
from chanemu.parsing.problems import Problem
from chanemu.parsing.text import decoded, parse_json
from chanemu.stream.emulator import Emulator

_log = logging.getLogger("chanemu")


def refusal(error: str) -> dict[str, Any]:
    return {"ok": False, "error": error}


def answer(emulator: Emulator, message: Any) -> dict[str, Any]:
    """The reply to a command, given as a table or as the bytes of its JSON."""
    if isinstance(message, bytes):
        if len(message) > limits.COMMAND_BYTES:
            return refusal(f"the message has {len(message)} bytes; the limit is {limits.COMMAND_BYTES}")
        try:
            message = parse_json(decoded(message))
        except Problem as problem:
            return refusal(f"the message {problem}")
    try:
        return emulator.command(message)
    except Exception as error:  # a fault of ours must not end the thread that serves commands
        _log.exception("a command failed")
        return refusal(f"internal error: {error!r}")
