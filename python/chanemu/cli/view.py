"""`chanemu view`."""

from typing import Annotated

import typer

from chanemu.cli.options import Keys
from chanemu.control.endpoints import DEFAULT_ENDPOINT


def view(
    endpoint: Annotated[str, typer.Argument(metavar="[ENDPOINT]", help="The control port.")] = DEFAULT_ENDPOINT,
    telemetry: Annotated[
        str | None,
        typer.Option(metavar="ENDPOINT", help="The telemetry port, if it is reached by a tunnel. [default: ask]"),
    ] = None,
    keys: Keys = None,
) -> None:
    """Watch and steer a running channel in a window.

    Drag a node to move it, and choose a link's profile from its menu. The channel needs a control port and a
    telemetry port.
    """
    from chanemu.viewer.application import show
    from chanemu.viewer.remote import Remote

    with Remote(endpoint, telemetry, keys) as remote:
        show(remote)
