"""Geometry for many links in one call is that of each link alone."""

from dataclasses import replace

import numpy as np
import pytest

import chanemu
from chanemu import limits
from chanemu.channel.network import context_of
from chanemu.channel.segment import Instant, Segment, SilentSegment
from chanemu.channel.segmenter import Segmenter, next_segments
from chanemu.profiles.registry import path_loss_named
from chanemu.scene.schema import delay_line
from chanemu.scene.world import World

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")

RATE = 1e6
PAIRS = {"columns": 2, "polarization": "cross"}
MASTS = {
    "bs0": {"position": [0, 0, 10], "antenna": PAIRS | {"pattern": "38.901"}, "orientation": [10, 8, 0]},
    "bs1": {"position": [90, 0, 12], "antenna": PAIRS | {"pattern": "38.901"}, "orientation": [170, 0, 0]},
}
TERMINALS = {
    "ue0": {"position": [40, -30, 1.5], "velocity": [0, 30, 0]},
    "ue1": {"position": [20, 30, 1.5], "velocity": [25, -5, 0], "orientation": [0, 20, 30]},
    "ue2": {"position": [60, 10, 22], "velocity": [3, 3, 8]},
    "ue3": {"position": [70, -25, 1.5], "velocity": [2, 0, 0], "enclosure": "low-loss"},
    "ue4": {"position": [30, 5, 1.5]},
    "ue5": {"position": [35, 15, 1.5], "velocity": [-9, 9, 0], "antenna": PAIRS},
}
LINKS = [
    {"profile": "StoRM-UMi"},
    {"profile": "StoRM-UMa", "los": True, "rays_per_cluster": 3, "propagation_delay": True},
    {"profile": "38.901-UMi"},
    {"profile": "CDL-D", "angles": "los"},
    {"profile": "CDL-C", "arrival_spread": "modified-zero", "path_loss": "UMi"},
    {"profile": "rural-CDL-A"},
    {"profile": "TDL-D"},
    {"profile": "HST"},
    {"profile": "custom", "paths": [{"doppler": 50}, {"delay": 1e-6}]},
]
each_link = pytest.mark.parametrize("link", LINKS, ids=lambda link: link["profile"])


def segmenters_of(link, terminals=TERMINALS, masts=MASTS):
    """One terminal turns for 0.3 s without moving, and another changes its velocity."""
    links = [{"between": [mast, name], "path_loss": "profile", **link} for mast in masts for name in terminals]
    data = {"sample_rate": RATE, "carrier_frequency": 3.5e9, "seed": 4, "nodes": masts | terminals, "links": links}
    world = World.at_start(chanemu.Scene.from_dict(data))
    motions = dict(world.motions)
    if "ue4" in motions:
        motions["ue4"] = motions["ue4"].turning(0, 0.3, (80, 10, 0))
    if "ue0" in motions:
        motions["ue0"] = motions["ue0"].accelerating(0, 0.2, (5, 28, 0))
    segmenters = []
    for each in world.scene.links:
        context = context_of(each, world, world, 0.0)
        loss, ends = path_loss_named(each.path_loss, each.profile, context), tuple(map(motions.get, each.between))
        line = delay_line(world.scene, each)
        segmenters += [
            Segmenter(
                model,
                loss,
                RATE,
                80.0,
                each.propagation_delay,
                limits.FILTER_TAPS,
                ends,
                context.start,
                delay_line=line,
            )
            for model in each.profile.models(context)
        ]
    return segmenters


def alone(segmenter, seconds):
    segments = [segmenter.begin(0)]
    while segments[-1].end < seconds * RATE:
        segments.append(segmenter.after(segments[-1]))
    return segments


def together(segmenters, seconds, window):
    """Each call has the segmenters whose segments end within `window` seconds of the earliest."""
    runs = [[segmenter.begin(0)] for segmenter in segmenters]
    while (now := min(run[-1].end for run in runs)) < seconds * RATE:
        soon = min(now + window * RATE, seconds * RATE - 1)
        due = [(segmenter, run) for segmenter, run in zip(segmenters, runs, strict=True) if run[-1].end <= soon]
        for (_, run), segment in zip(due, next_segments([(segmenter, run[-1]) for segmenter, run in due]), strict=True):
            run.append(segment)
    return runs


def assert_same(segments, expected):
    """Doppler shifts must be equal to the last bit, as their errors would add up in the phases."""
    assert [(type(each), each.start, each.end) for each in segments] == [
        (type(each), each.start, each.end) for each in expected
    ]
    for segment, other in zip(segments, expected, strict=True):
        if isinstance(segment, Segment):
            np.testing.assert_array_equal(segment.phases, other.phases)
            np.testing.assert_array_equal(segment.last.doppler, other.last.doppler)
            np.testing.assert_array_equal(segment.last.delays, other.last.delays)
            size = np.abs(other.last.coefficients).max()
            np.testing.assert_allclose(segment.last.coefficients, other.last.coefficients, 0, 1e-6 * size)
            assert segment.coefficients_change == other.coefficients_change
            assert segment.turn_rate == pytest.approx(other.turn_rate, rel=1e-5)
            assert segment.high_order_turn_rate == pytest.approx(other.high_order_turn_rate, rel=1e-5)


@each_link
@pytest.mark.parametrize("window", [0, 1])
def test_a_batch_gives_what_single_calls_give(link, window):
    runs = together(segmenters_of(link), 0.4, window)
    assert sum(map(len, runs)) > 2 * len(runs)
    for run, segmenter in zip(runs, segmenters_of(link), strict=True):
        assert_same(run, alone(segmenter, 0.4))


def test_a_batch_of_recordings_gives_what_single_calls_give(tmp_path):
    times = np.linspace(0, 1, 201)
    gains = np.exp(2j * np.pi * np.outer(times, [3, -7])).reshape(-1, 1, 1, 2)
    np.savez(tmp_path / "walk.npz", times=times, delays=np.outer(1 + times, [1e-7, 1e-6]), gains=gains)

    def segmenters():
        terminals = {name: TERMINALS[name] for name in ("ue0", "ue1")}
        link = {"profile": "playback", "file": str(tmp_path / "walk.npz")}
        return segmenters_of(link, terminals, {"bs": {"position": [0, 0, 10]}})

    for run, segmenter in zip(together(segmenters(), 0.9, 1), segmenters(), strict=True):
        assert_same(run, alone(segmenter, 0.9))


def test_links_of_every_profile_may_share_a_call():
    def segmenters():
        return [segmenter for link in LINKS for segmenter in segmenters_of(link)]

    for run, segmenter in zip(together(segmenters(), 0.05, 1), segmenters(), strict=True):
        assert_same(run, alone(segmenter, 0.05))


def test_one_link_worked_out_ahead_falls_silent_and_wakes_at_the_same_samples():
    def segmenters():
        street = {"ue": {"position": [40, -60, 1.5], "velocity": [0, 30, 0]}}
        return segmenters_of({"profile": "StoRM-UMi"}, street, {"bs": {"position": [0, 0, 10]}})

    for run, segmenter in zip(together(segmenters(), 4, 0), segmenters(), strict=True):
        kinds = "".join("-" if isinstance(segment, SilentSegment) else "s" for segment in run)
        assert "s-" in kinds
        assert "-s" in kinds
        assert_same(run, alone(segmenter, 4))


def test_asking_again_from_an_earlier_segment_or_on_a_changed_segmenter_gives_no_stale_answer():
    (segmenter,) = segmenters_of(
        {"profile": "StoRM-UMa", "los": False}, {"ue1": TERMINALS["ue1"]}, {"bs0": MASTS["bs0"]}
    )
    (run,) = together([segmenter], 0.5, 0)
    for index in (-2, 3, -4, -3):
        assert_same(next_segments([(segmenter, run[index])]), [run[index + 1]])
    louder = replace(segmenter, reference_loss_db=segmenter.reference_loss_db + 20)
    (segment,) = next_segments([(louder, run[-2])])
    np.testing.assert_allclose(segment.last.coefficients, 10 * run[-1].last.coefficients, 1e-5)


def test_an_array_that_turns_on_the_spot_has_the_channel_of_one_that_stood_that_way():
    def segmenter(**keys):
        terminal = {"position": [30, 5, 1.5], "antenna": PAIRS}
        name = "ue" if keys else "ue4"
        return segmenters_of({"profile": "StoRM-UMa", "los": True}, {name: terminal | keys}, {"bs0": MASTS["bs0"]})[0]

    (run,) = together([segmenter()], 0.2, 0)
    last = run[-1].last
    standing = segmenter(orientation=last.ends.second.orientation.tolist()).begin(0).first
    assert last.ends.second.orientation[0] > 50
    np.testing.assert_allclose(last.coefficients, standing.coefficients, 0, 1e-6 * np.abs(standing.coefficients).max())


@each_link
def test_the_coefficients_of_a_link_at_rest_do_not_change(link):
    segmenters = segmenters_of(link, {"ue": {"position": [30, 5, 1.5], "antenna": PAIRS}})
    segments = [segment for segmenter in segmenters if isinstance(segment := segmenter.begin(0), Segment)]
    assert segments
    assert not any(segment.coefficients_change for segment in segments)


@pytest.mark.parametrize("level", [1, 1e-25])
def test_turn_rates_add_doppler_change_glide_and_sweep_at_any_level(level):
    def instant(sample, delay, doppler, gain):
        gains = np.array([level * gain, 0], np.complex64).reshape(1, 1, 2, 1)
        return Instant(sample, None, True, np.array([delay, 9 * delay]), np.full((2, 1), doppler), lambda: gains)

    segment = Segment(instant(0, 0, 1e-3, 1), instant(1000, 0.5, -2e-3, 1j), np.zeros((2, 1)), None, RATE)
    spin = 2 * np.pi * 2e-3 + np.sqrt(2) / 1000 + 2 * np.pi * 0.4 * 0.5 / 1000
    sweep = np.sqrt(2 * np.pi * 3e-3 / 1000)
    assert (segment.turn_rate, segment.high_order_turn_rate) == pytest.approx((np.hypot(spin, sweep), spin + 2 * sweep))
