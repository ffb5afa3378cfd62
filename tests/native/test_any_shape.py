"""Random sizes, and arrays with no room to spare, so that a sanitizer sees any step past an end."""

from dataclasses import astuple
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import chanemu
from chanemu.channel.response_bytes import response_bytes
from chanemu.native import kernel
from support import kernel_oracle as oracle
from support.helpers import error_db, make_emulator, quick_settings, white_noise
from support.plain_plans import PlannedStreamer

each_variant = pytest.mark.parametrize("variant", kernel.variants())

COUNT = 700


def shifted(samples, floats):
    """A copy that ends where its memory does, and starts that many floats into it."""
    copy = np.empty(2 * len(samples) + floats, np.float32)[floats:].view(np.complex64)
    copy[:] = samples
    return copy


@st.composite
def responses(draw):
    random = np.random.default_rng(draw(st.integers(0, 99)))
    paths, rays, inputs = (draw(st.integers(1, most)) for most in (20, 3, 2))
    spacing, shape = draw(st.sampled_from([0, 1, 3, 24, 72, 384])), (2, inputs, paths, rays)
    delays = draw(st.integers(0, 200)) + draw(st.sampled_from([0, 3, 100, 300])) * random.random(paths)
    delays = np.rint(delays) if draw(st.booleans()) else delays
    glide = bool(spacing) * draw(st.sampled_from([0, 0.1]))
    phases = random.random((3, paths, rays)) * np.reshape([1, bool(spacing) * 1e-3 / (spacing or 1), 0], (3, 1, 1))
    first = white_noise(1, np.prod(shape), paths).reshape(shape)
    polynomial_span, ends = draw(st.sampled_from([0, 20 * spacing])), np.array([delays, delays + glide])
    forward, reverse = (2 - inputs, 0, False, 1), (0, draw(st.integers(0, 2 - inputs)), True, 0.5)
    routes = draw(st.sampled_from([[forward], [reverse], [forward, reverse]]))
    return oracle.Response(7, 7 + COUNT, spacing, polynomial_span, routes, first, None, phases, ends, np.ones(1, "c8"))


@quick_settings(25)
@given(st.lists(responses(), min_size=1, max_size=3), st.lists(st.integers(0, COUNT), max_size=4), st.integers(0, 15))
def test_any_links_chunks_and_alignment_match_the_oracle_on_every_variant(links, cuts, floats):
    x, expected = white_noise(2, COUNT), np.zeros((2, COUNT), complex)
    for link in links:
        link.add_output(x, expected)
    expected[1] += 0.1 * oracle.noise(5, 7, COUNT)
    for variant in kernel.variants():
        streamer, actual = PlannedStreamer(variant, [1024] * 2, 2, start=7), []
        streamer.load([response_bytes(*astuple(link)) for link in links], COUNT, noise=[(1, 5, 0.1)])
        for first, end in pairwise([0, *sorted(cuts), COUNT]):
            inputs, outputs = ([shifted(row[first:end], floats) for row in x] for _ in range(2))
            streamer.process(inputs, outputs, 0, end - first)
            actual.append(outputs)
        assert error_db(np.hstack(actual), expected) < -90, variant
        energies = sum(reading.meters[:, 0] for reading in streamer.update().readings)
        assert energies == pytest.approx((np.abs([*x, *expected]) ** 2).sum(axis=1), rel=1e-4), variant


@each_variant
@pytest.mark.parametrize(
    "disguised",
    [
        lambda x: np.repeat(x, 3, axis=1)[:, ::3],
        lambda x: x[::-1, ::-1].copy()[::-1, ::-1],
        np.asfortranarray,
        lambda x: np.frombuffer(b"\0" + x.tobytes(), x.dtype, offset=1).reshape(x.shape),
        lambda x: x.astype(">c16"),
        np.ndarray.tolist,
    ],
    ids=["strided", "reversed", "transposed", "misaligned and read-only", "another type", "a list"],
)
def test_the_emulator_takes_any_form_of_the_same_samples(variant, disguised, monkeypatch):
    monkeypatch.setenv("CHANEMU_VECTOR", variant)
    plain = make_emulator(bs={"antenna": {"columns": 2}}, ue={"velocity": [0, 30, 0]})
    emulator, x = chanemu.Emulator(plain.scene), white_noise(2, 3001)
    assert emulator.process(disguised(x[:, :0])).shape == (1, 0)
    assert np.array_equal(emulator.process(disguised(x)), plain.process(x))
