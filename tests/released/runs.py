"""Runs whose output is stored for each release. They use only the public interface."""

from functools import partial

import numpy as np
from gnuradio import blocks as gr_blocks
from gnuradio import gr

import chanemu
from chanemu import blocks

SAMPLES = 20_000
_KEPT = slice(100, None, 311)  # 64 samples, from all over the run

# The random fields' sums round differently in each of the kernel's vector variants. That moves the delays of a
# scenario's rays, and its output by up to -58 dB, so these runs are stored for each variant.
BY_VARIANT = ("storm", "network", "scenario_channel")

# What docs/upgrading.md tells users to add to a release's StoRM scenes and blocks, to repeat their runs.
_UPGRADE_KEYS = {"0.1.0": {"storm_revision": 1}}

# For each block: its arguments, and the setters that are called between the two halves of the run.
_DIALOGS = {
    "cdl_channel": (
        {"bs_antennas": 2, "dual_polarized": True, "snr_db": 30},
        {"profile": "CDL-A", "delay_spread": 300e-9, "truncate_db": 20, "single_cluster": False}
        | {"arrival_spread": "zero", "speed": 30, "heading": 70, "snr_db": 20, "gain_db": -3},
    ),
    "tdl_channel": (
        {"ue_antennas": 2},
        {"delay_spread": 30e-9, "speed": 20, "profile": "Rice", "k_factor_db": 3, "max_doppler": 200}
        | {"correlation": "high", "snr_db": 25, "gain_db": 2},
    ),
    "scenario_channel": (
        {"path_loss": True},
        {"los": False, "profile": "38.901-UMa", "position": (150, 40, 1.5), "velocity": (9, 0, 0)}
        | {"snr_db": 25, "gain_db": 2},
    ),
}
LOGGED_COMMANDS = [
    {"op": "move", "node": "ue", "position": [80, 40, 1.5], "velocity": [0, 12, 0]},
    {"op": "profile", "link": "bs-ue", "profile": "CDL-D", "delay_spread": "30 ns", "at": 12_345, "fade": "2 ms"},
    {
        "op": "batch",
        "commands": [{"op": "set", "link": "bs-ue", "gain_db": -4}, {"op": "set", "node": "ue", "snr_db": 9}],
    },
]


def signal(ports):
    """A chirp, which unlike random numbers is the same with every NumPy."""
    turns = np.arange(SAMPLES) ** 2 * (np.arange(ports)[:, None] + 1) % 1009 / 1009
    return np.exp(2j * np.pi * turns).astype(np.complex64)


def kept(output):
    return np.asarray(output, np.complex64)[:, _KEPT]


def emulator_of(folder, name):
    scene = chanemu.load_scene(folder / f"{name}.toml")
    if name == "storm" and (keys := _UPGRADE_KEYS.get(folder.name)):
        scene = chanemu.Scene.from_dict(scene.to_dict() | keys)
    return chanemu.Emulator(scene)


def _scene_output(name, folder):
    emulator = emulator_of(folder, name)
    return kept(emulator.process(signal(len(emulator.inputs))))


def _replayed(folder):
    emulator = emulator_of(folder, "cdl")
    chanemu.replay(emulator, folder / "commands.log")
    return kept(emulator.process(signal(len(emulator.inputs))))


def _dialog_output(name, folder):
    arguments, settings = _DIALOGS[name]
    if name == "scenario_channel":
        arguments = arguments | _UPGRADE_KEYS.get(folder.name, {})
    block = getattr(blocks, name)(sample_rate=1e6, seed=5, **arguments)
    first, second = np.hsplit(signal(len(block.emulator.inputs)), 2)
    before = _streamed(block, first)
    for key, value in settings.items():
        getattr(block, f"set_{key}")(value)
    after = _streamed(block, second)
    block.close()
    return kept(np.hstack([before, after]))


def _streamed(block, inputs):
    flowgraph = gr.top_block()
    sinks = [gr_blocks.vector_sink_c() for _ in block.emulator.outputs]
    for port, samples in enumerate(inputs):
        flowgraph.connect(gr_blocks.vector_source_c(samples), (block, port))
    for port, sink in enumerate(sinks):
        flowgraph.connect((block, port), sink)
    flowgraph.run()
    flowgraph.disconnect_all()
    return np.array([sink.data() for sink in sinks])


RUNS = {
    **{name: partial(_scene_output, name) for name in ("cdl", "tdl", "storm", "network", "playback")},
    **{name: partial(_dialog_output, name) for name in _DIALOGS},
    "replay": _replayed,
}
