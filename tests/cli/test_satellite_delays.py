"""What the subcommands say of a satellite link's delay."""

import json

import numpy as np

from support.cli import call_cli
from support.helpers import LIGHT
from support.passes import pass_dict


def test_run_names_the_pad_that_lets_the_signal_out(tmp_path):
    (tmp_path / "scene.json").write_text(json.dumps(pass_dict(90)))
    np.ones(100, "c8").tofile(tmp_path / "in.cf32")
    result = call_cli("run", "scene.json", "in.cf32", "out.cf32", cwd=tmp_path)
    assert f"give --pad {int(600e3 / LIGHT * 1.92e6) + 1 + 15}" in " ".join(result.stderr.split())
