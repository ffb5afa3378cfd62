"""`chanemu follow`."""

from typing import Annotated

import typer

from chanemu.cli.options import Keys
from chanemu.control.client import Client
from chanemu.control.endpoints import DEFAULT_ENDPOINT
from chanemu.control.following import Follower
from chanemu.control.mavlink import SILENCE, fixes
from chanemu.terminal import complain, say


def follow(
    node: Annotated[str, typer.Argument(help="The node to move.")],
    source: Annotated[str, typer.Argument(help="Where MAVLink arrives.")] = "udpin:127.0.0.1:14550",
    endpoint: Annotated[str, typer.Option("--endpoint", "-e", help="The control port.")] = DEFAULT_ENDPOINT,
    system: Annotated[int | None, typer.Option(help="The vehicle's system id. [default: the first heard]")] = None,
    keys: Keys = None,
) -> None:
    """Move a node as a flight controller reports over MAVLink, until Ctrl-C."""
    with Client(endpoint, keys=keys) as client:
        follower, following = Follower(client, node), None
        say(f"Listening on {source}")
        try:
            for fix in fixes(source, system, follower.origin, follower.start):
                if fix:
                    follower.take(fix)
                    if not following:
                        say(f"{node} follows the vehicle")
                elif following is not False:
                    complain(f"warning: no position for {SILENCE:g} s" + f"; {node} stands still" * bool(following))
                    if following:
                        follower.hold()
                following = fix is not None
        except KeyboardInterrupt:
            client.close()  # a request may be half done
            if following:
                follower.hold()
