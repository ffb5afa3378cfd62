"""Traces a drive along a street with Sionna RT, and saves it as street.npz for street.toml.

Run it in an environment that has the package sionna-rt. It does not need chanemu.
"""

from pathlib import Path

import numpy as np
from sionna import rt

START, VELOCITY = np.array([10.0, -2.0, 1.5]), np.array([10.0, 0.0, 0.0])
TIMES = np.arange(61) * 0.05  # 3 s, with a position every half metre


def street(times: np.ndarray) -> rt.Scene:
    """A base station, and one receiver for each position of the car."""
    scene = rt.load_scene(rt.scene.simple_street_canyon)
    scene.frequency = 3.5e9
    scene.tx_array = rt.PlanarArray(num_rows=1, num_cols=2, pattern="iso", polarization="V")
    scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="VH")
    scene.add(rt.Transmitter("bs", position=[-32, 5, 12]))
    for index, time in enumerate(times):
        scene.add(rt.Receiver(f"car-{index}", position=(START + VELOCITY * time).tolist(), velocity=VELOCITY.tolist()))
    return scene


if __name__ == "__main__":
    paths = rt.PathSolver()(street(TIMES), max_depth=3, samples_per_src=100_000)
    # The true delays carry the phase from one position to the next, and the Doppler shifts count its whole turns.
    a, tau = paths.cir(normalize_delays=False, out_type="numpy")
    file = Path(__file__).with_name("street.npz")
    np.savez(file, a=a, tau=tau, doppler=paths.doppler.numpy(), times=TIMES)
    print(f"Saved {file}: {len(TIMES)} positions with up to {tau.shape[-1]} paths")
