"""The GNU Radio blocks, one a file."""

from importlib import import_module
from types import ModuleType

from chanemu.errors import ChanemuError
from chanemu.released_modules import MOVED


class _MissingGnuRadio(ChanemuError, ImportError):
    pass


try:
    import gnuradio.gr  # noqa: F401
except ImportError as error:
    raise _MissingGnuRadio(
        f"this Python cannot import GNU Radio ({error}). Install GNU Radio 3.10, and make the virtual "
        "environment on its Python: /usr/bin/python3 -m venv --system-site-packages .venv"
    ) from error

from chanemu.blocks.burst_channel import burst_channel
from chanemu.blocks.cdl_channel import cdl_channel
from chanemu.blocks.ofdm_combiner import ofdm_combiner
from chanemu.blocks.ofdm_precoder import ofdm_precoder
from chanemu.blocks.pdu_channel import pdu_channel
from chanemu.blocks.satellite_channel import satellite_channel
from chanemu.blocks.scenario_channel import scenario_channel
from chanemu.blocks.scene_channel import channel
from chanemu.blocks.tdl_channel import tdl_channel
from chanemu.blocks.usrp_channel import usrp_channel
from chanemu.blocks.zmq_radio_sink import zmq_radio_sink
from chanemu.blocks.zmq_radio_source import zmq_radio_source

# live_view stays in its own module, as it loads Qt.
__all__ = [
    "burst_channel",
    "cdl_channel",
    "channel",
    "ofdm_combiner",
    "ofdm_precoder",
    "pdu_channel",
    "satellite_channel",
    "scenario_channel",
    "tdl_channel",
    "usrp_channel",
    "zmq_radio_sink",
    "zmq_radio_source",
]


def __getattr__(name: str) -> ModuleType:
    if f"{__name__}.{name}" not in MOVED:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
