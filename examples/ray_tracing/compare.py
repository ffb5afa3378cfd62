"""Sounds the stream of street.toml with impulses, and compares it with what trace_reference.py has saved."""

from pathlib import Path

import numpy as np

import chanemu

FOLDER = Path(__file__).parent
TAPS = 64

settings = chanemu.load_scene(FOLDER / "street.toml").to_dict()
del settings["nodes"]["car"]["snr_db"]
settings["links"][0]["normalize"] = False
scene, reference = chanemu.Scene.from_dict(settings), np.load(FOLDER / "reference.npz")
rate, frequencies = scene.sample_rate, reference["frequencies"]
samples = np.rint(reference["times"] * rate).astype(int).tolist()


def responses(port: int) -> np.ndarray:
    """(times, receive ports, frequencies), from impulses into one port."""
    emulator, taps = chanemu.Emulator(scene), []
    impulse = np.zeros((len(emulator.inputs), TAPS))
    impulse[port, 0] = 1
    for sample in samples:
        emulator.skip(sample - emulator.latency - emulator.sample)
        taps.append(emulator.process(impulse))
    return taps @ np.exp(-2j * np.pi * np.outer(np.arange(TAPS) - emulator.latency, frequencies) / rate)


def mean_doppler(emulator: chanemu.Emulator, sample: int) -> float:
    emulator.skip(sample - 500 - emulator.sample)
    before = emulator.paths("bs", "car").gains
    emulator.skip(1000)
    return np.angle(np.vdot(before, emulator.paths("bs", "car").gains)) / (2 * np.pi) * rate / 1000


ours, theirs = np.stack([responses(0), responses(1)], axis=2), reference["responses"]
errors = 20 * np.log10([np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in zip(ours, theirs, strict=True)])
for name, part in (("At the traced positions", errors[1::2]), ("Halfway between them", errors[::2])):
    print(f"{name}, the response errs by {np.median(part):.0f} dB (median) and {part.max():.0f} dB (worst);")
    print(f"    {np.sum(part > -40)} of {len(part)} are over -40 dB")
emulator = chanemu.Emulator(scene)
misses = np.abs([mean_doppler(emulator, sample) for sample in samples] - reference["mean_doppler"])
print(f"The mean Doppler shift errs by {np.median(misses):.2f} Hz (median) and {misses.max():.2f} Hz (worst)")
