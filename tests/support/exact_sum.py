"""The product's promise: the output against a sum over the paths, sample by sample.

The input is a set of tones across the middle 80 % of the band, so its value at any fractional
delay is exact.
"""

import numpy as np

import chanemu
from support.helpers import accepted, error_db

_PERIOD = 50  # samples
FREQUENCIES = np.arange(-20, 21) / _PERIOD  # cycles a sample


def promise_error_db(scene, start=0, count=6000, commands=(), probes=250):
    """Streams `count` samples from sample `start`, and checks evenly scattered ones."""
    streaming, truth = chanemu.Emulator(scene), chanemu.Emulator(scene)
    for command in commands:
        accepted(streaming, **command)
        accepted(truth, **command)
    random = np.random.default_rng(5)
    amplitudes = np.exp(2j * np.pi * random.random((len(streaming.inputs), len(FREQUENCIES))))
    truth.skip(start)
    ways = sorted({way for link in scene.links for way in link.ways})
    longest = max(truth.paths(*way).delays.max() for way in ways) * scene.sample_rate
    lead = int(longest) + 400  # until the filter is full

    streaming.skip(start)
    output = streaming.process(tones(amplitudes, lead + count))
    return error_against_paths_db(
        output, amplitudes, truth, lead + np.sort(random.choice(count, probes, replace=False))
    )


def tones(amplitudes, count):
    return (amplitudes @ phasors(np.arange(_PERIOD)))[..., np.arange(count) % _PERIOD]


def phasors(times):
    """(tones, times). Each tone is the one before, turned by the step between them."""
    steps = np.vander(np.exp(2j * np.pi * times / _PERIOD), len(FREQUENCIES), increasing=True)
    return steps.T * np.exp(2j * np.pi * FREQUENCIES[0] * times)


def error_against_paths_db(output, amplitudes, truth, checked):
    """`truth` is an emulator at the output's first sample."""
    start, scene = truth.sample, truth.scene
    ways = sorted({way for link in scene.links for way in link.ways})
    expected = np.zeros((len(truth.outputs), len(checked)), complex)
    for column, n in enumerate(checked):
        truth.skip(start + int(n) - truth.sample)
        for transmitter, receiver in ways:
            paths = truth.paths(transmitter, receiver)
            times = n - truth.latency - paths.delays * scene.sample_rate
            sent = amplitudes[[name == transmitter for name, _ in truth.inputs]]
            delayed = sent @ phasors(times)
            expected[[name == receiver for name, _ in truth.outputs], column] += (paths.gains * delayed).sum((1, 2))
    return error_db(output[:, checked], expected)
