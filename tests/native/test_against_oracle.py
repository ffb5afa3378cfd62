import pickle
from dataclasses import astuple, replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import fftconvolve

from chanemu.channel.response_bytes import response_bytes
from chanemu.native import kernel
from support import kernel_oracle as oracle
from support.helpers import error_db, white_noise
from support.plain_plans import PlannedStreamer

each_variant = pytest.mark.parametrize("variant", kernel.variants())

COUNT = 2500


def random_response(
    seed, start, spacing, delays, ports=(2, 3), places=(0, 0), glide=0.0, ramp=False, polynomial_span=0, rays=3
):
    random = np.random.default_rng(seed)
    shape = (*ports, len(delays), rays)
    first, last = white_noise(2, int(np.prod(shape)), seed).reshape(2, *shape)
    moving = bool(spacing)
    frequency = moving * random.uniform(-0.015, 0.015, shape[2:]) / max(spacing, 1)
    phases = np.array([random.random(shape[2:]), frequency, frequency[::-1] / COUNT / 9])
    ends = np.array([delays, np.add(delays, glide * random.random(len(delays)))], float)
    response = oracle.Response(
        start,
        start + COUNT,
        spacing,
        polynomial_span,
        [(*places, False, 1)],
        first,
        last if moving else None,
        phases,
        ends,
        np.ones(1, "c8"),
    )
    if ramp:
        response.envelope = white_noise(1, len(response.knots()), seed)[0]
    return response


@cache
def oracles_output(pickled_response, inputs, outputs):
    """Worked out once for all variants."""
    expected = np.zeros((outputs, COUNT), complex)
    pickle.loads(pickled_response).add_output(white_noise(inputs, COUNT), expected)
    return expected


def run_both(variant, responses, inputs, outputs, chunk=COUNT, packed=None):
    x = white_noise(inputs, COUNT)
    expected = sum(oracles_output(pickle.dumps(response), inputs, outputs) for response in responses)
    actual = np.full((outputs, COUNT), np.nan, np.complex64)
    streamer = PlannedStreamer(variant, [2048] * inputs, outputs, responses[0].start)
    streamer.load(packed or [response_bytes(*astuple(response)) for response in responses], COUNT)
    for first in range(0, COUNT, chunk):
        streamer.process(x, actual, first, min(chunk, COUNT - first))
    return actual, expected


DENSE = list(np.linspace(0.3, 90.7, 19))
CASES = {
    "dense": {"spacing": 768, "delays": DENSE},
    "standing still": {"spacing": 0, "delays": DENSE},
    "a knot at every sample": {"spacing": 1, "delays": [0.5, 3.25]},
    "close knots": {"spacing": 12, "delays": DENSE},
    "whole-sample delays": {"spacing": 384, "delays": [0, 7, 400]},
    "sparse and long": {"spacing": 96, "delays": [2.5, 1500.25]},
    "dense with a gap": {"spacing": 1536, "delays": [*DENSE, 200.5]},
    "far away": {"spacing": 768, "delays": [1000 + delay for delay in DENSE]},
    "gliding": {"spacing": 192, "delays": DENSE, "glide": 3.0},
    "interpolated": {"spacing": 24, "delays": DENSE, "polynomial_span": 500},
    "interpolated, gliding and ramped": {
        "spacing": 24,
        "delays": DENSE,
        "polynomial_span": 500,
        "glide": 0.1,
        "ramp": True,
    },
    "ramped": {"spacing": 192, "delays": DENSE, "ramp": True},
}


@each_variant
@pytest.mark.parametrize("case", CASES)
def test_filtering_matches_the_oracle(variant, case):
    response = random_response(1, 10**11 + 77, **CASES[case])
    assert error_db(*run_both(variant, [response], 3, 2)) < -95


@each_variant
@pytest.mark.parametrize("glide", [1.0, -1.0])
@pytest.mark.parametrize("paths", [1, 19, 40])
@pytest.mark.parametrize("ports", [(1, 1), (3, 4)])
def test_single_rays_that_glide_across_taps_match_the_oracle(variant, glide, paths, ports):
    delays = 1 + np.repeat([0.2, 0.9, 7.5, 1.1, 60.0], 9)[:paths] + np.arange(paths) % 4 / 30  # in clusters
    response = random_response(4, 10**11 + 77, 24, delays, ports, glide=glide, polynomial_span=500, rays=1)
    assert error_db(*run_both(variant, [response], ports[1], ports[0])) < -95


@each_variant
@pytest.mark.parametrize("case", ["dense", "standing still", "whole-sample delays", "interpolated"])
@pytest.mark.parametrize("routes", [[(1, 2, True, 0.5)], [(0, 0, False, 2), (3, 2, True, 0.25)]], ids=["back", "both"])
def test_a_reverse_route_applies_the_transpose(variant, case, routes):
    response = replace(random_response(1, 77, **CASES[case]), routes=routes)
    assert error_db(*run_both(variant, [response], 5, 5)) < -95


@each_variant
def test_links_may_share_only_some_of_their_ports(variant):
    responses = [random_response(seed, 0, 768, DENSE, (3 - seed // 2, 2), (seed % 2, seed)) for seed in range(3)]
    assert error_db(*run_both(variant, responses, 3, 4)) < -95


@each_variant
@pytest.mark.parametrize("span", [10, 60, 150, 400, 900, 1900])
@pytest.mark.parametrize("spacing", [0, 96])
def test_every_transform_size_matches_the_oracle(variant, span, spacing):
    response = random_response(3, 0, spacing, np.linspace(0.5, span, 2 + span // 30), ports=(1, 1))
    assert error_db(*run_both(variant, [response], 1, 1)) < -95


@each_variant
@pytest.mark.parametrize("chunk", [3, 211])
def test_short_chunks_match_the_oracle(variant, chunk):
    assert error_db(*run_both(variant, [random_response(2, 5, 768, DENSE)], 3, 2, chunk)) < -95


@each_variant
def test_links_that_share_transmitters_and_receivers_add_up(variant):
    responses = [
        random_response(1, 0, 768, DENSE, (2, 2), (0, 0)),
        random_response(2, 0, 1536, DENSE, (1, 2), (0, 2)),
        random_response(3, 0, 0, DENSE, (2, 1), (2, 0)),
        random_response(4, 0, 1536, [40 + delay for delay in DENSE[:-3]], (2, 2), (0, 0)),
        random_response(5, 0, 48, [1], (1, 1), (2, 2)),
        random_response(6, 0, 1152, DENSE, (2, 1), (1, 0)),
    ]
    actual, expected = run_both(variant, responses, 3, 4)
    assert error_db(actual, expected) < -95
    assert not actual[3].any()


@each_variant
@pytest.mark.parametrize("spacing", [0, 288])
@pytest.mark.parametrize("inputs", [1, 2, 3, 4, 5])
def test_gliding_and_fixed_paths_match_the_oracle_for_any_number_of_inputs(variant, spacing, inputs):
    response = random_response(1, 0, spacing, np.linspace(0.3, 50.7, 19), (3, inputs), glide=2.0 * bool(spacing))
    assert error_db(*run_both(variant, [response], inputs, 3)) < -95


@each_variant
def test_a_network_of_several_groups_matches_the_oracle_while_its_links_change(variant):
    """Two cells and twenty terminals. Each load keeps some links, drops some, and brings others back."""
    links, x = [], white_noise(24, COUNT)
    for seed in range(40):
        cell, terminal = 2 * (seed % 2), 4 + seed // 2
        link = random_response(
            seed, 0, 192 if seed % 7 == 0 else 288, DENSE[: 4 + seed % 9], (1, 2), polynomial_span=2400
        )
        links.append(replace(link, routes=[(cell, terminal, False, 2), (terminal, cell, True, 0.5)]))
    shares = np.array([oracles_output(pickle.dumps(link), 24, 24) for link in links])
    packed, random = [response_bytes(*astuple(link)) for link in links], np.random.default_rng(0)
    streamer, actual = PlannedStreamer(variant, [256] * 24, 24), np.empty_like(x)
    for (first, end), count in zip(pairwise([0, 700, 703, 1300, 1900, COUNT]), [40, 25, 5, 30, 40], strict=True):
        chosen = random.permutation(40)[:count]
        streamer.load([packed[index] for index in chosen], end - first)
        streamer.process(x, actual, first, end - first)
        assert error_db(actual[:, first:end], shares[chosen, :, first:end].sum(axis=0)) < -95


@each_variant
@pytest.mark.parametrize("span", [2**power for power in range(6, 15)])
@pytest.mark.parametrize("spacing", [0, 3 << 20])
def test_long_filters_match_a_convolution(variant, span, spacing):
    taps, x = white_noise(1, span, 1)[0], white_noise(1, 12 * span + 5)
    phases, delays = np.zeros((3, span, 1)), np.tile(np.arange(span, dtype=float), (2, 1))
    arguments = taps.reshape(1, 1, -1, 1), None, phases, delays, np.ones(1, "c8")
    streamer, actual = PlannedStreamer(variant, [2 * span], 1), np.empty_like(x)
    streamer.load([response_bytes(0, 1 << 30, spacing, 0, [(0, 0, False, 1)], *arguments)], x.size)
    streamer.process(x, actual, 0, x.size)
    expected = fftconvolve(x[0].astype(complex), np.pad(taps.astype(complex), (oracle.LATENCY, 0)))[: x.size]
    assert error_db(actual[0], expected) < -120


@each_variant
def test_a_modulation_multiplies_the_gains_as_an_envelope_does(variant):
    response = random_response(1, 77, 192, DENSE[:7])
    knots, random = len(response.knots()), np.random.default_rng(0)
    values, pieces, weights = white_noise(3, 4), random.integers(0, 3, knots), random.random((knots, 4))
    by_path = white_noise(6, 7, 1).reshape(2, 3, 7)
    modulation = np.multiply.outer(values, by_path), np.column_stack([pieces, weights])
    native = response_bytes(*astuple(response), *modulation)
    response.envelope = (weights * values[pieces]).sum(axis=1)
    response.first, response.last = (each * by_path[..., None] for each in (response.first, response.last))
    assert error_db(*run_both(variant, [response], 3, 2, packed=[native])) < -95


def test_the_oracles_generator_gives_the_published_answer():
    # The known-answer vectors of Random123, for a zero key and counter.
    assert [int(word[0]) for word in oracle.threefry(0, [0])] == [0x9D1C5EC6, 0x8BD50731]


@each_variant
@pytest.mark.parametrize("first_sample", [0, 2**32 - 501, 10**11])
def test_noise_matches_the_oracle(variant, first_sample):
    key, actual = 0x0123456789ABCDEF, np.empty((1, 1003), np.complex64)
    streamer = PlannedStreamer(variant, [], 1, first_sample)
    streamer.load([], 1003, noise=[(0, key, 0.5)])
    streamer.process([], actual, 0, 1003)
    assert error_db(actual[0], 0.5 * oracle.noise(key, first_sample, 1003)) < -110
