"""The demonstration: OFDM packets through a channel that is steered over ZMQ."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chanemu.analysis import plots
from chanemu.analysis.sounding import sound
from chanemu.blocks import channel
from chanemu.control.client import Client
from chanemu.errors import ChanemuError
from chanemu.flowgraphs.ofdm import PACKET_SAMPLES, OfdmLink
from chanemu.flowgraphs.running import running
from chanemu.scene.loading import Scene
from chanemu.stream.emulator import Emulator

_SCENE = {
    "sample_rate": "2 MS/s",
    "carrier_frequency": "900 MHz",
    "seed": 1,
    "nodes": {
        "bs": {"position": [0, 0, 25]},
        "ue": {"position": [200, 0, 1.5], "velocity": [0, 1.5, 0], "snr_db": 34},
    },
    "links": [{"between": ["bs", "ue"], "profile": "CDL-D", "delay_spread": "300 ns", "path_loss": "free-space"}],
}

_OPENING = "CDL-D, walking at 200 m"
_STEPS: dict[str, dict[str, Any]] = {
    "move: driving at 400 m": {"op": "move", "node": "ue", "position": [400, 0, 1.5], "velocity": [-8, 6, 0]},
    "profile: CDL-C, no line of sight": {
        "op": "profile",
        "link": "bs-ue",
        "profile": "CDL-C",
        "delay_spread": 5e-7,
    },
}
_STEP_SECONDS = 1.0
_SLOW_MOTION = 2
_DURATION = (len(_STEPS) + 1) * _STEP_SECONDS


class Demo:
    def __init__(self) -> None:
        self._scene = Scene.from_dict(_SCENE)
        self.link = channel(self._scene, control="tcp://127.0.0.1:*")
        self._starts: list[int] = []  # the sample at which each step took effect

    def run(self, note_step: Callable[[float, str], None]) -> dict[str, NDArray[np.bool_]]:
        """Returns whether each packet was delivered, for each part of the run."""
        link, rate = self.link, self._scene.sample_rate
        flowgraph = OfdmLink(link, int(_DURATION * rate / PACKET_SAMPLES), rate / _SLOW_MOTION)
        with running(flowgraph) as still_running, Client(link.control or "") as client:
            for label, command in _STEPS.items():
                while link.emulator.sample < (len(self._starts) + 1) * _STEP_SECONDS * rate:
                    if not still_running(0.005):
                        raise ChanemuError(f"the flowgraph ended early: {link.error}")
                self._starts.append(client.command(command)["sample"])
                note_step(self._starts[-1] / rate, label)
            while still_running(1):
                pass
        parts = np.split(flowgraph.delivered(), [start // PACKET_SAMPLES for start in self._starts])
        return dict(zip([_OPENING, *_STEPS], parts, strict=True))

    def draw(self, picture: Path) -> None:
        """The same scene, with the same commands at the same samples, is the same channel."""
        twin = Emulator(self._scene)
        for command, start in zip(_STEPS.values(), self._starts, strict=True):
            twin.command(command | {"at": start})
        times = [start / self._scene.sample_rate for start in [0, *self._starts]]
        marks = list(zip(times, [_OPENING, *_STEPS], strict=True))
        figure = plots.new_figure(11, 3.8)
        plots.draw_time_and_frequency(figure.subplots(), sound(twin, ("bs", "ue"), _DURATION, steps=1500), marks)
        plots.save(figure, picture)
