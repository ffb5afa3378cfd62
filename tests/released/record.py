"""Records a release, so that the tests hold all later work to it.

Copy the scenes (*.toml) of the last release's folder into one named for the new version. Then, in tests/ and with
the new release as the chanemu that Python imports, on a processor with AVX-512 so that every variant runs:

    python -m released.record CHECKOUT_OF_THE_RELEASE
"""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from multiprocessing import get_context
from pathlib import Path
from unittest import mock

import numpy as np

import chanemu
from chanemu.native import kernel
from released import runs, surface

# Between them, these have every block of chanemu that the examples use, except the USRP's.
_EXAMPLES = ["cdl_spectrum", "storm_drive", "network", "mu_mimo/four_terminals", "bridge/zmq_bridge"]


def record_surface(folder, checkout):
    for part in surface.PARTS:
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in surface.described(part, checkout).items()]
        (folder / f"{part}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record_outputs(folder):
    _run_cli("export", folder / "tdl.toml", folder / "exported.npz", "--duration", "20ms")
    (folder / "commands.log").unlink(missing_ok=True)
    emulator, parts = runs.emulator_of(folder, "cdl"), []
    with chanemu.Services(emulator, log=folder / "commands.log"):
        pieces = np.hsplit(runs.signal(len(emulator.inputs)), len(runs.LOGGED_COMMANDS) + 1)
        for piece, command in zip(pieces, [*runs.LOGGED_COMMANDS, {"op": "state"}], strict=True):
            parts.append(emulator.process(piece))
            assert emulator.command(command)["ok"]
    outputs = {name: run(folder) for name, run in runs.RUNS.items() if name not in runs.BY_VARIANT}
    for variant in kernel.variants():
        # A process of its own, as fields that were drawn with one variant are kept for later scenes.
        with mock.patch.dict(os.environ, CHANEMU_VECTOR=variant), get_context("spawn").Pool(1) as pool:
            outputs |= {f"{name} {variant}": pool.apply(runs.RUNS[name], [folder]) for name in runs.BY_VARIANT}
    np.savez(folder / "outputs.npz", **outputs | {"replay": runs.kept(np.hstack(parts))})


def record_programs(folder, checkout):
    """Keeps of each generated program what concerns chanemu: the imports, the variables and the calls."""
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        examples = Path(shutil.copytree(checkout / "examples", Path(scratch, "examples")))
        for name in _EXAMPLES:
            flowgraph = examples / f"{name}.grc"
            _run_cli("grc", flowgraph, "--compile", scratch)
            program = ast.parse(Path(scratch, f"{flowgraph.stem}.py").read_text())
            excerpt = _excerpt(program)
            for scene in re.findall(r"'([^']+\.toml)'", excerpt):
                (folder / scene).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(flowgraph.parent / scene, folder / scene)
            (folder / f"{flowgraph.stem}.py.txt").write_text(excerpt)


def _excerpt(program):
    flowgraph = next(node for node in program.body if isinstance(node, ast.ClassDef))
    constructor, *methods = flowgraph.body
    lines = [ast.unparse(node) for node in program.body if isinstance(node, ast.Import | ast.ImportFrom)]
    lines = [line for line in lines if "chanemu" in line or line == "import numpy"]
    names, defaults = constructor.args.args[1:], constructor.args.defaults
    lines += [f"{name.arg} = {ast.unparse(default)}" for name, default in zip(names, defaults, strict=True)]
    ours = []
    for node in constructor.body:
        if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("chanemu"):
            ours.append(f"{ast.unparse(node.targets[0])}.")
            lines.append(ast.unparse(node))
        elif isinstance(node, ast.Assign) and len(node.targets) == 2:  # a variable of the flowgraph
            lines.append(ast.unparse(node))
    callbacks = [ast.unparse(node) for method in methods for node in method.body]
    return "\n".join([*lines, *dict.fromkeys(line for line in callbacks if line.startswith(tuple(ours)))]) + "\n"


def _run_cli(*arguments):
    subprocess.run([sys.executable, "-m", "chanemu", *arguments], check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    release, source = Path(__file__).with_name(chanemu.__version__), Path(sys.argv[1])
    record_surface(release, source)
    record_outputs(release)
    record_programs(release / "programs", source)
