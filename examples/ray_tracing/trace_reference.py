"""Saves Sionna RT's own frequency responses and Doppler shifts for compare.py, at and between the traced positions."""

from pathlib import Path

import numpy as np
from sionna import rt
from trace_street import TIMES, street

times = np.linspace(0, TIMES[-1], 2 * len(TIMES) - 1)[1:-1]
frequencies = np.arange(-12, 13) * 15.36e6 / 32
paths = rt.PathSolver()(street(times), max_depth=3, samples_per_src=100_000)
responses = paths.cfr(frequencies, normalize_delays=False, out_type="numpy")[:, :, 0, :, 0]
a, _ = paths.cir(normalize_delays=False, out_type="numpy")
powers = np.sum(np.abs(a[:, :, 0, :, :, 0]) ** 2, axis=(1, 2))
mean_doppler = np.average(paths.doppler.numpy()[:, 0], axis=1, weights=powers)
file = Path(__file__).with_name("reference.npz")
np.savez(file, times=times, frequencies=frequencies, responses=responses, mean_doppler=mean_doppler)
