"""The GNU Radio blocks."""

from chanemu.errors import ChanemuError


class _MissingGnuRadio(ChanemuError, ImportError):
    pass


try:
    import gnuradio.gr  # noqa: F401
except ImportError as error:
    raise _MissingGnuRadio(
        f"this Python cannot import GNU Radio ({error}). Install GNU Radio 3.10, and make the virtual "
        "environment on its Python: /usr/bin/python3 -m venv --system-site-packages .venv"
    ) from error

from chanemu.blocks.cdl_channel import cdl_channel
from chanemu.blocks.scenario_channel import scenario_channel
from chanemu.blocks.scene_channel import channel

__all__ = ["cdl_channel", "channel", "scenario_channel"]
