"""`chanemu ctl`."""

import json
from typing import Annotated, Any

import typer

from chanemu.cli.options import Keys
from chanemu.control.client import Client
from chanemu.control.endpoints import DEFAULT_ENDPOINT
from chanemu.errors import CommandError
from chanemu.parsing.problems import Problem, shown
from chanemu.parsing.text import parse_json
from chanemu.terminal import say

# The keys that may be given by position, after the op.
_LEADING_KEYS = {"move": ["node"], "profile": ["link", "profile"]}
_NAME_KEYS = {"node", "link", "profile"}


def ctl(
    words: Annotated[list[str], typer.Argument(metavar="COMMAND...", help="An op and its keys, or JSON.")],
    endpoint: Annotated[str, typer.Option("--endpoint", "-e", help="The control port.")] = DEFAULT_ENDPOINT,
    timeout: Annotated[float, typer.Option(min=0.001, max=3600, help="Seconds to wait for the reply.")] = 3.0,
    keys: Keys = None,
) -> None:
    """Send a command to a running channel, and print the reply.

    \b
    chanemu ctl state
    chanemu ctl move ue position=80,40,1.5 velocity=0,50km/h,0
    chanemu ctl profile bs-ue CDL-A delay_spread=30ns
    chanemu ctl set link=bs-ue gain_db=-10
    """
    try:
        message = parse_json(" ".join(words)) if words[0].lstrip().startswith("{") else _from_words(*words)
    except Problem as problem:
        raise CommandError(f"the command {problem}") from None
    with Client(endpoint, timeout=timeout, keys=keys) as client:
        reply = client.command(message)
    if not reply["ok"]:
        raise CommandError(reply["error"])
    say(_one_entry_a_line(reply) if "nodes" in reply else json.dumps(reply))


def _from_words(op: str, *words: str) -> dict[str, Any]:
    message: dict[str, Any] = {"op": op}
    leading = list(_LEADING_KEYS.get(op, []))
    for word in words:
        key, equals, text = word.partition("=")
        if not equals:
            leading = [key for key in leading if key not in message]
            if not leading:
                raise Problem((), f"has a stray {shown(word)}; write KEY=VALUE, such as link=bs-ue")
            key, text = leading[0], word
        message[key] = text if key in _NAME_KEYS else _value(text)
    return message


def _value(text: str) -> Any:
    try:
        return parse_json(text)
    except Problem:
        return [_value(part) for part in text.strip("[]()").split(",")] if "," in text else text


def _one_entry_a_line(value: Any, depth: int = 0) -> str:
    """JSON with a line for each node and link."""
    if not isinstance(value, dict) or not value or depth == 2:
        return json.dumps(value, ensure_ascii=False)
    indent = "  " * depth
    lines = [f"{indent}  {_one_entry_a_line(key)}: {_one_entry_a_line(v, depth + 1)}" for key, v in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
