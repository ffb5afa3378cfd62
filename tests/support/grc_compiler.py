"""GRC's compiler, run anew for each line of standard input, in a fork of a Python that has read the blocks."""

import json
import os
import sys
import traceback
from functools import partial
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import yaml


def compile_in_this_process(path, folder, output):
    with Path(output).open("w") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    try:
        sys.argv[1:] = [path, "--output", folder]
        import_module("gnuradio.grc.compiler").main()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def read_the_blocks_once():
    """With libyaml's parser, which is ten times as fast as the one that GRC asks for."""
    from gnuradio import gr
    from gnuradio.grc import compiler
    from gnuradio.grc.core.io import yaml as grc_yaml

    version = {"version": gr.version(), "version_parts": (gr.major_version(), gr.api_version(), gr.minor_version())}
    platform = compiler.Platform(name="GNU Radio Companion Compiler", prefs=gr.prefs(), **version)
    with patch.object(grc_yaml, "safe_load", partial(yaml.load, Loader=yaml.CSafeLoader)):
        platform.build_library()
    platform.build_library = lambda: None
    compiler.Platform = lambda **_: platform


if __name__ == "__main__":
    for name in ("gnuradio.qtgui", "chanemu.blocks"):
        import_module(name)
    read_the_blocks_once()
    for line in sys.stdin:
        if not (child := os.fork()):
            compile_in_this_process(*json.loads(line))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
