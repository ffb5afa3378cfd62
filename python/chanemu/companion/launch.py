"""Starting GNU Radio Companion so that it finds the blocks."""

import os
import shutil
from pathlib import Path

from gnuradio import gr

from chanemu.native import kernel


def launch_environment() -> dict[str, str]:
    """The variables with which GRC finds these blocks: in the checkout, or installed beside the kernel."""
    package = Path(__file__).parent.parent
    installed = Path(kernel.__file__ or "").parent
    folders = [
        str((package if package == installed else package.parent.parent) / "grc"),
        os.environ.get("GRC_BLOCKS_PATH", ""),
    ]
    environment = os.environ | {"GRC_BLOCKS_PATH": os.pathsep.join(filter(None, folders))}
    # At the first Run, GRC reports its terminal as missing unless the setting is a whole path.
    if terminal := shutil.which(gr.prefs().get_string("grc", "xterm_executable", "xterm")):
        environment["GR_CONF_GRC_XTERM_EXECUTABLE"] = terminal
    return environment
