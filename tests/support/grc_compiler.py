"""GRC's compiler, run anew for each line of standard input, in a fork of a Python that has made the slow imports."""

import json
import os
import sys
import traceback
from importlib import import_module
from pathlib import Path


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


if __name__ == "__main__":
    for name in ("gnuradio.grc.compiler", "gnuradio.qtgui", "chanemu"):
        import_module(name)
    for line in sys.stdin:
        if not (child := os.fork()):
            compile_in_this_process(*json.loads(line))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
