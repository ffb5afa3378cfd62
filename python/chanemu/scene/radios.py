"""Where a node's software radio is, for `chanemu bridge`."""

from typing import Annotated

from chanemu import limits
from chanemu.parsing.readers import NAME, list_of
from chanemu.parsing.settings import Settings

Endpoints = Annotated[tuple[str, ...], list_of(NAME, 0, limits.NODE_PORTS, "a list of endpoints, one for each port")]


class ZmqRadio(Settings):
    from_radio: Endpoints = ()
    to_radio: Endpoints = ()
