import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import typer

import chanemu
from chanemu.cli.main import app
from support.helpers import custom, scene_dict


class Folder:
    """Makes scenes and recordings in the current folder, and runs the command there in this process."""

    def scene(self, ports=1, **overrides):
        """By default the identity, delayed by the latency."""
        antenna = {"antenna": {"columns": ports}}
        scene = scene_dict(**{"sample_rate": 1e6, "bs": antenna, "ue": antenna, "link": custom()} | overrides)
        Path("scene.json").write_text(json.dumps(scene))
        return chanemu.Emulator(chanemu.Scene.from_dict(scene))

    def sigmf(self, stored, name="in", captures=({"sample_start": 0},), annotations=(), **fields):
        """Keys without a namespace are in core."""

        def in_core(table):
            return {key if ":" in key else f"core:{key}": value for key, value in table.items()}

        metadata = {
            "global": in_core({"datatype": "cf32_le", "version": "1.2.0", "sample_rate": 1e6} | fields),
            "captures": [in_core(capture) for capture in captures],
            "annotations": [in_core(annotation) for annotation in annotations],
        }
        Path(f"{name}.sigmf-meta").write_text(json.dumps(metadata, indent=2, ensure_ascii=False), "utf-8")
        Path(f"{name}.sigmf-data").write_bytes(stored if isinstance(stored, bytes) else stored.T.tobytes())

    def run(self, *arguments):
        typer.main.get_command(app).main(["run", "scene.json", *map(str, arguments)], standalone_mode=False)

    def refusal(self, *arguments):
        """The message of a run that must fail, and change no file."""
        before = self.files()
        with pytest.raises(chanemu.ChanemuError) as caught:
            self.run(*arguments)
        assert self.files() == before
        assert "\n" not in str(caught.value)
        return str(caught.value)

    def files(self):
        return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}

    def samples(self, name="out.sigmf-data", ports=1):
        return np.fromfile(name, "<c8").reshape(-1, ports).T

    def metadata(self, name="out.sigmf-meta"):
        return json.loads(Path(name).read_text())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error", chanemu.ChanemuWarning)
        yield Folder()
