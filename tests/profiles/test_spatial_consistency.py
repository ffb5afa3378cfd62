"""Procedure A of TR 38.901, 7.6.3.2."""

import warnings

import numpy as np
import pytest

import chanemu
from chanemu import ChanemuWarning
from chanemu.channel.truth import rays_of
from chanemu.profiles.registry import PROFILES
from chanemu.propagation.geometry import Ends, Pose
from support.exact_sum import promise_error_db
from support.helpers import LIGHT, accepted, error_db, make_emulator, make_scene, scene_dict
from support.orbits import orbit_scene
from support.places import over_places

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")

RATE, CARRIER = 1e4, 3.5e9
BAND = np.linspace(-1e7, 1e7, 9)
BS_VELOCITY, UE_VELOCITY = np.array([-3.0, 4, 0]), np.array([6.0, 8, 0])


def keys(profile="38.901-UMa", *, bs=(), ue=(), top=(), **link):
    link = {"profile": profile, "spatial_consistency": True, "sinusoids": 16, "propagation_delay": True} | link
    return {
        "bs": dict(bs),
        "ue": {"velocity": [*UE_VELOCITY]} | dict(ue),
        "link": link,
        "sample_rate": RATE,
        **dict(top),
    }


def moving(*arguments, **options):
    return make_emulator(**keys(*arguments, **options))


def response(emulator):
    return emulator.paths("bs", "ue").frequency_response(BAND)


def by_path(rays, values):
    """The mean over the rays of each path. Those of one path follow each other, and share its delay."""
    path = np.cumsum(np.diff(rays.delays, prepend=-1) != 0) - 1
    if len(rays.delays) % 20:  # a direct ray, whose delay may be the first cluster's
        path[1:] += 1 - path[1]
    return np.bincount(path, values * rays.powers) / np.bincount(path, rays.powers)


def about_z(angle):
    cos, sin, zero = np.cos(angle), np.sin(angle), 0 * angle
    return np.array([[cos, -sin, zero], [sin, cos, zero], [zero, zero, zero + 1]]).transpose(2, 0, 1)


def about_y(angle):
    cos, sin, zero = np.cos(angle), np.sin(angle), 0 * angle
    return np.array([[cos, zero, sin], [zero, zero + 1, zero], [-sin, zero, cos]]).transpose(2, 0, 1)


def recursion(rays, sign, bs_velocity, renews_r, seconds, steps):
    """7.6-9 to 7.6-14 for each ray, with R of the transmitter as the inverse of the receiver's."""
    aod, aoa, zod, zoa = np.radians([rays.aod, rays.aoa, rays.zod, rays.zoa])
    length, step = LIGHT * rays.delays, seconds / steps
    for count in range(steps):
        if renews_r or not count:
            turn = about_z(aod + np.pi) @ about_y(np.pi / 2 - zod) @ np.diag([1, sign, 1])
            turn = turn @ about_y(np.pi / 2 - zoa) @ about_z(-aoa)
        # The columns are the direction, that of growing azimuth, and that of falling zenith.
        leaving, arriving = about_z(aod) @ about_y(zod - np.pi / 2), about_z(aoa) @ about_y(zoa - np.pi / 2)
        at_bs = np.einsum("ri,rij->jr", turn @ UE_VELOCITY - bs_velocity, leaving) * step / length
        at_ue = np.einsum("ri,rij->jr", bs_velocity @ turn - UE_VELOCITY, arriving) * step / length
        length = length - (arriving[..., 0] @ UE_VELOCITY + leaving[..., 0] @ bs_velocity) * step
        aod, zod = aod + at_bs[1] / np.sin(zod), zod - at_bs[2]
        aoa, zoa = aoa + at_ue[1] / np.sin(zoa), zoa - at_ue[2]
    return length, np.degrees([aod, aoa, zod, zoa])


def against_the_recursion(los, bs_velocity, renews_r, seconds=2, steps=100):
    """Each ray's error in degrees with the sign that suits it better, that sign, and each path's error in metres."""
    emulator = moving(los=los, bs={"velocity": [*bs_velocity]})
    before = emulator.rays("bs", "ue")
    emulator.skip(round(seconds * RATE))
    after = emulator.rays("bs", "ue")
    lengths, angles = zip(*(recursion(before, x, bs_velocity, renews_r, seconds, steps) for x in (1, -1)), strict=True)
    errors = np.abs((np.array(angles) - [after.aod, after.aoa, after.zod, after.zoa] + 180) % 360 - 180).max(axis=1)
    mirrored = errors.argmin(axis=0)
    return errors.min(axis=0), mirrored, by_path(before, np.choose(mirrored, lengths) - LIGHT * after.delays)


@pytest.mark.parametrize("los", [False, True])
def test_rays_go_where_small_steps_take_them_if_r_stays_as_at_the_start(los):
    degrees, mirrored, metres = against_the_recursion(los, BS_VELOCITY, renews_r=False, steps=200)  # 20 m and 10 m
    assert degrees.max() < 0.03
    assert np.abs(metres).max() < 0.02
    assert 0.15 < mirrored.mean() < 0.85


@pytest.mark.parametrize(("los", "bs_velocity"), [(False, 0 * BS_VELOCITY), (True, BS_VELOCITY)])
def test_the_standards_own_recursion_stays_as_near_as_the_manual_says(los, bs_velocity):
    degrees, _, metres = against_the_recursion(los, bs_velocity, renews_r=True)
    assert degrees.max() < 0.8
    assert np.abs(metres).max() < 0.03


@pytest.mark.parametrize(("los", "delay_scaling"), [(False, 2.3), (True, 2.5)])
def test_powers_follow_step_6_with_the_new_delays(los, delay_scaling):
    def measure(profile, link):
        models, rest = profile.models(link), np.zeros(3)
        later = Ends(0, link.start.first, Pose(link.start.second.position + 2 * UE_VELOCITY, rest, rest))
        spreads = profile.environment(link).spreads("LOS" if los else "NLOS", link.start)
        return rays_of(models, link.start), rays_of(models, later), spreads

    options = {"profile": "38.901-UMa", "los": los, "spatial_consistency": True}
    ((before, after, spreads),) = over_places(1, 25, [200, 0, 1.5], options, measure)
    unscaled = (after.delays - before.delays)[los:]
    if los:  # 7.5-3
        unscaled *= np.polyval([0.000017, 0.0002, -0.0433, 0.7705], 10 * np.log10(spreads.k_factor))
    powers = before.powers[los:] * np.exp(-unscaled * (delay_scaling - 1) / delay_scaling / spreads.delay)
    assert after.powers[los:] == pytest.approx(powers / powers.sum() / (1 + spreads.k_factor))
    assert after.powers.sum() == pytest.approx(1)


def sounded_shifts(seed, los=False, soundings=400):
    """For each cluster that stands alone, in Hz: the shift that its delay's drift gives, and that of its phase."""
    rate, interval, taps = 245.76e6, 2e-3, 2048
    emulator = moving(los=los, bs={"velocity": [*BS_VELOCITY]}, top={"sample_rate": rate, "seed": seed})
    impulse, window = np.eye(1, taps), np.cos(np.pi * np.clip(np.fft.fftfreq(taps) / 0.6, -0.5, 0.5)) ** 2
    responses, gates = [], []
    for _ in range(soundings):
        gates.append(emulator.paths("bs", "ue").delays * rate + emulator.latency)
        responses.append(np.fft.ifft(np.fft.fft(emulator.process(impulse)[0]) * window))
        emulator.skip(round(interval * rate) - taps)
    responses, gates, shifts = np.array(responses), np.array(gates), []
    for gate in gates.T:
        if (np.sort(np.abs(gates - gate[:, None]))[:, 1] > 14).all() and gate.max() < taps - 30:
            own = responses * (np.abs(np.arange(taps) - gate[:, None]) < 7)
            powers = (np.abs(own) ** 2).sum(axis=1)
            delays = np.abs(own) ** 2 @ np.arange(taps) / powers / rate
            drift = np.polyfit(np.arange(soundings) * interval, delays, 1, w=np.sqrt(powers))[0]
            shifts.append((-CARRIER * drift, np.angle(np.vdot(own[:-1], own[1:])) / (2 * np.pi * interval)))
    return np.array(shifts).T


def test_in_the_stream_each_clusters_delay_drifts_as_its_doppler_shift_says():
    by_delay, by_phase = sounded_shifts(seed=1)
    assert len(by_delay) >= 4
    assert np.ptp(by_phase) > 100
    assert by_delay == pytest.approx(by_phase, abs=0.05 * 15 * CARRIER / LIGHT)  # a cluster fades for only 0.8 s


STATES = [(name, {}, {}) for name in PROFILES if name.startswith("38.901-")] + [
    ("38.901-UMi", {"los": True, "ground_reflection": True}, {}),
    ("38.901-UMi", {"los": False, "excess_delay": True}, {}),
    ("38.901-UMa", {}, {"enclosure": "low-loss"}),
]


@pytest.mark.parametrize(("profile", "options", "ue"), STATES)
def test_each_paths_delay_changes_as_its_rays_are_shifted(profile, options, ue):
    ue = ue | {"position": [40, 10, 1.5]}
    emulator = moving(profile, bs={"position": [0, 0, 8], "velocity": [*BS_VELOCITY]}, ue=ue, **options)
    rays = []
    for _ in range(3):
        emulator.skip(100)
        rays.append(emulator.rays("bs", "ue"))
    rates = (rays[2].delays - rays[0].delays) / (200 / RATE)
    assert by_path(rays[1], -CARRIER * rates) == pytest.approx(by_path(rays[1], rays[1].doppler), abs=0.01)
    assert np.ptp(rays[1].doppler) > 30


@pytest.mark.parametrize("top", [{}, {"earth": "round", "origin": [48, 11, 500]}])
def test_a_place_has_one_channel_by_any_route_and_after_a_jump(top):
    straight, crooked, jumping = (moving(los=True, top=top) for _ in range(3))
    start = response(straight)
    straight.skip(20_000)
    for velocity in ([12, 0, 0], [0, 16, 0]):
        accepted(crooked, op="move", node="ue", velocity=velocity)
        crooked.skip(10_000)
    jumping.skip(1234)
    accepted(jumping, op="move", node="ue", position=[212, 16, 1.5], fade=0)
    assert error_db(response(crooked), response(straight)) < -35
    assert error_db(response(jumping), response(straight)) < -35
    assert error_db(start, response(straight)) > -5


def test_the_link_is_reciprocal_with_unlike_antennas():
    bs = {"velocity": [*BS_VELOCITY], "antenna": {"columns": 2, "pattern": "38.901"}}
    emulator = moving(bs=bs, ue={"antenna": {"columns": 3}}, direction="both")
    emulator.skip(5000)
    assert np.array_equal(emulator.paths("ue", "bs").gains, emulator.paths("bs", "ue").gains.swapaxes(0, 1))


@pytest.mark.parametrize("propagation_delay", [False, True])
def test_the_promise_holds_while_it_is_switched_off_and_on(propagation_delay):
    bs = {"velocity": [*BS_VELOCITY], "antenna": {"columns": 2}}
    scene = make_scene(**keys(bs=bs, los=False, propagation_delay=propagation_delay, top={"sample_rate": 7.68e6}))
    commands = [
        {"op": "set", "link": "bs-ue", "spatial_consistency": on, "at": 3 * 7_680_000 + after, "fade": 1e-4}
        for on, after in ((False, 2000), (True, 4000))
    ]
    assert promise_error_db(scene, start=3 * 7_680_000, commands=commands, probes=60) < -60


def test_chunks_do_not_show():
    x = np.exp(2j * np.pi * np.random.default_rng(1).random(6000))
    whole, in_parts = moving().process(x), moving()
    assert error_db(np.hstack([in_parts.process(part) for part in np.split(x, [1, 777, 4000])]), whole) < -100


@pytest.mark.parametrize("propagation_delay", [False, True])
def test_it_starts_from_the_present_rays_and_other_options_leave_them(propagation_delay):
    emulator = moving(los=False, spatial_consistency=False, propagation_delay=propagation_delay)
    for change in ({"spatial_consistency": True}, {"shadowing": False}, {"shadowing": True}):
        emulator.skip(20_000)
        before = response(emulator)
        accepted(emulator, op="set", link="bs-ue", fade=0, **change)
        assert error_db(response(emulator), before) < -35
    assert emulator.rays("bs", "ue").delays.min() == 0 or propagation_delay


def test_switching_it_off_and_on_makes_no_click():
    emulator = moving(los=False, top={"sample_rate": 1e5})
    emulator.skip(500_000)
    for at, on in ((500_500, False), (502_500, True)):
        accepted(emulator, op="set", link="bs-ue", spatial_consistency=on, at=at, fade=0.01)
    gains = emulator.process(np.ones(4000))[0, 50:]
    assert np.abs(np.diff(gains)).max() < 3 * 2 * np.pi * 10 * CARRIER / LIGHT / 1e5


def test_a_climb_into_a_line_of_sight_keeps_the_power():
    emulator = moving(ue={"position": [900, 0, 1.5], "velocity": [0, 0, 30]}, top={"seed": 2})
    counts = []
    for _ in range(9):
        rays = emulator.rays("bs", "ue")
        counts.append(len(rays.powers))
        assert rays.powers.sum() == pytest.approx(1)
        emulator.skip(5000)
    assert (counts[0] % 20, counts[-1] % 20) == (0, 1)


def test_without_the_flight_time_only_a_common_delay_is_missing():
    relative, absolute = moving(los=False, propagation_delay=False), moving(los=False)
    for emulator in (relative, absolute):
        emulator.skip(30_000)
    delays = absolute.rays("bs", "ue").delays
    assert relative.rays("bs", "ue").delays == pytest.approx(delays - delays.min(), abs=1e-15)


def test_a_terminal_passes_through_an_image_with_no_click():
    rays = moving(los=False, ue={"position": [20, 0, 1.5]}, top={"carrier_frequency": 1e9}).rays("bs", "ue")
    azimuth, zenith = np.radians([rays.aoa[0], rays.zoa[0]])
    towards = np.array([np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)])
    ue = {"position": [20, 0, 1.5], "velocity": [*30 * towards]}
    emulator = moving(los=False, ue=ue, top={"carrier_frequency": 1e9})
    emulator.skip(round(rays.delays[0] * LIGHT / 30 * RATE) - 300)
    coming = emulator.rays("bs", "ue").doppler[0]
    gains = emulator.process(np.ones(600))[0, 50:]
    fastest = 30e9 / LIGHT
    assert (coming, emulator.rays("bs", "ue").doppler[0]) == pytest.approx((fastest, -fastest))
    assert np.abs(np.diff(gains)).max() < 3 * 2 * np.pi * fastest / RATE


def test_two_ends_at_one_point_and_a_jump_of_kilometres_keep_the_power():
    emulator = moving(los=False, ue={"position": [0, 0, 25]})
    for place in ([0, 0, 25], [9000, 0, 1.5]):
        accepted(emulator, op="move", node="ue", position=place)
        assert np.isfinite(emulator.process(np.ones(100))).all()
        assert emulator.rays("bs", "ue").powers.sum() == pytest.approx(1)


def test_a_long_route_and_a_cluster_ahead_of_the_line_are_warned_of():
    with warnings.catch_warnings(action="error"):
        emulator = moving(los=True, ue={"velocity": [10, 0, 0]})
        emulator.skip(1000)
    with pytest.warns(ChanemuWarning) as caught:
        emulator.skip(120_000)
    for words in ("earlier than the straight line", "from where its clusters were drawn"):
        assert sum(words in str(each.message) for each in caught) == 1


@pytest.mark.parametrize("is_on", [True, False])
def test_a_profile_command_with_the_same_options_starts_it_again_but_leaves_a_plain_drop(is_on):
    options = {"los": False, "spatial_consistency": is_on}
    driven = moving(**options, ue={"velocity": [0, 30, 0]})
    driven.skip(round(5 * RATE))
    before = driven.rays("bs", "ue")
    accepted(driven, op="profile", link="bs-ue", profile="38.901-UMa", sinusoids=16, **options)
    expected = moving(**options, ue={"position": [200, 150, 1.5]}).rays("bs", "ue") if is_on else before
    assert driven.rays("bs", "ue").delays == pytest.approx(expected.delays, abs=1e-12)
    assert driven.rays("bs", "ue").aoa == pytest.approx(expected.aoa)


def test_a_cluster_shorter_than_the_external_delay_is_held_with_a_warning():
    emulator = moving(los=False, top={"external_delay": 195 / LIGHT}, ue={"velocity": [0, 30, 0]})
    with pytest.warns(ChanemuWarning) as caught:
        emulator.skip(20_000)
    assert any("outside the emulator" in str(each.message) for each in caught)
    assert emulator.paths("bs", "ue").delays.min() == 0


@pytest.mark.parametrize(
    ("options", "way_out"),
    [
        ({"uav_alternative": 1}, "use uav_alternative = 3"),
        ({"ground_reflection": True, "propagation_delay": False}, "propagation_delay = true"),
    ],
)
def test_options_that_cannot_work_with_it_are_refused(options, way_out):
    with pytest.raises(chanemu.SceneError, match=rf"links\[0\].spatial_consistency .*{way_out}"):
        chanemu.Scene.from_dict(scene_dict(**keys(**options)))
    emulator = moving(**options, spatial_consistency=False)
    assert way_out in emulator.command({"op": "set", "link": "bs-ue", "spatial_consistency": True})["error"]


def test_a_satellite_link_refuses_it():
    with pytest.raises(chanemu.SceneError, match="use an NTN profile"):
        orbit_scene(link={"profile": "38.901-RMa", "spatial_consistency": True})
