"""Where a node's software radio is, for `chanemu bridge`."""

import numbers
from typing import Annotated, Any, Self

from pydantic import model_validator

from chanemu import limits
from chanemu.parsing.problems import Problem
from chanemu.parsing.quantities import LEVEL
from chanemu.parsing.readers import NAME, Flag, Reader, list_of, one_of, quantity, whole_number
from chanemu.parsing.settings import Settings

RFSIM_LAYOUTS = ("interleaved", "beam_map", "gains")  # from the oldest to the newest


def _address(value: Any) -> str:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(whole_number(1, 65535).read(value))
    if not isinstance(value, str):
        raise ValueError('is not an address; write a port number, or one like "127.0.0.1:4043"')
    return NAME.read(value)


Endpoints = Annotated[tuple[str, ...], list_of(NAME, 0, limits.NODE_PORTS, "a list of endpoints, one for each port")]
Address = Annotated[str, Reader(_address, {"anyOf": [whole_number(1, 65535).schema, NAME.schema]})]
Antennas = Annotated[int, whole_number(1, limits.NODE_PORTS)]
BackOff = Annotated[float, quantity(LEVEL, -150, 150)]


class ZmqRadio(Settings):
    from_radio: Endpoints = ()
    to_radio: Endpoints = ()
    back_off_db: BackOff = 0.0


class RfsimRadio(Settings):
    connect: Address | None = None
    listen: Address | None = None
    layout: Annotated[str, one_of(*RFSIM_LAYOUTS)] | None = None
    tx_antennas: Antennas | None = None
    rx_antennas: Antennas | None = None
    full_scale: Annotated[int, whole_number(1, 1 << 30)] = 32768
    back_off_db: BackOff = 0.0
    undo_leakage: Flag = True

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.connect is None) == (self.listen is None):
            raise Problem(
                (),
                'needs one of two keys: connect = "127.0.0.1:4043" for a base station, or listen = 4044 for a terminal',
            )
        if self.layout is None:
            raise Problem(
                ("layout",),
                "is missing, and the blocks do not tell it. Look for samplesBlockHeader_t and rfsimulator_write in "
                'OpenAirInterface\'s source: write "beam_map" if the header has a beam_map, "gains" if a gain for each '
                'antenna follows the header, and otherwise "interleaved"',
            )
        return self
