import json
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import typer

import chanemu
from chanemu.cli.main import app
from chanemu.recordings.gaps import find_gaps
from chanemu.recordings.inputs import open_input
from chanemu.recordings.sample_formats import SampleFormat
from support.helpers import custom, make_scene, scene_dict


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

    def read(self, name, raw_format=None, ports=1, piece=97, **overrides):
        """What the command would send into the channel, without the cost of one."""
        antenna = {"antenna": {"columns": ports}}
        scene = make_scene(**{"sample_rate": 1e6, "bs": antenna, "link": custom()} | overrides)
        with open_input(Path(name), scene, raw_format and SampleFormat.named(raw_format)) as found:
            reader, pieces = found.reader, []
            gaps = find_gaps(reader.path, reader.metadata, reader.samples or 0, scene.sample_rate)
            while sum(map(len, pieces)) != reader.samples:
                pieces.append(reader.read(piece))
        return SimpleNamespace(samples=np.concatenate(pieces).T, gaps=gaps, captures=reader.metadata["captures"])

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
