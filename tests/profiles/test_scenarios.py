import numpy as np
import pytest

import chanemu
from support.exact_sum import promise_error_db
from support.helpers import LIGHT, accepted, error_db, make_emulator, make_scene, scene_dict, white_noise
from support.spectra import fading, spectrum, strongest_tone
from support.tr38901 import circular_spread, rms_spread, wrapped

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")

CROSS = {"antenna": {"polarization": "cross"}}
FAMILIES = ["StoRM", "38.901"]
WAVELENGTH = LIGHT / 3.5e9


def many_rays(count, link, **keys):
    return [make_emulator(seed=seed, link=link, **keys).rays("bs", "ue") for seed in range(count)]


# Table 7.5-6 at 6 GHz: the mean and deviation of log10 of the delay spread, and the mean for the ASD.
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("scenario", "release", "delay", "asd"),
    [
        ("UMa", 16, (-6.28 - 0.204 * np.log10(6), 0.39), 1.5 - 0.1144 * np.log10(6)),
        ("UMa", 19, (-6.47 - 0.134 * np.log10(6), 0.39), 1.09),
        ("UMi", 19, (-6.87 - 0.22 * np.log10(7), 0.22 + 0.19 * np.log10(7)), 1.54 - 0.24 * np.log10(7)),
        ("RMa", 19, (-7.43, 0.48), 0.95),
        ("InH", 19, (-7.173 - 0.28 * np.log10(7), 0.055 + 0.1 * np.log10(7)), 1.62),
    ],
)
def test_realised_spreads_follow_the_table(family, scenario, release, delay, asd):
    link = {"profile": f"{family}-{scenario}", "los": False, "release": release, "sinusoids": 32}
    drops = many_rays(250, link, carrier_frequency=6e9)
    delays = np.log10([rms_spread(rays.delays, rays.powers) for rays in drops])
    assert np.mean(delays) == pytest.approx(delay[0], abs=0.12)
    assert np.std(delays) == pytest.approx(np.hypot(delay[1], 0.12), abs=0.07)  # few clusters add scatter
    assert np.median(np.log10([circular_spread(rays.aod, rays.powers) for rays in drops])) == pytest.approx(
        asd, abs=0.15
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_the_direct_ray_lies_on_the_line_with_the_tables_k_factor_applied_once(family):
    drops = many_rays(300, {"profile": f"{family}-UMi", "los": True, "sinusoids": 32}, ue={"position": [30, 30, 1.5]})
    k_db = [10 * np.log10(rays.powers[0] / (1 - rays.powers[0])) for rays in drops]
    assert (np.mean(k_db), np.std(k_db)) == pytest.approx((9, 5), abs=0.7)
    delays = np.log10([rms_spread(rays.delays, rays.powers) for rays in drops])
    assert np.corrcoef(k_db, delays)[0, 1] == pytest.approx(-0.7, abs=0.15)
    zenith = 90 + np.degrees(np.arctan(23.5 / np.hypot(30, 30)))
    for rays in drops:
        assert rays.powers.sum() == pytest.approx(1)
        assert [each[0] for each in (rays.delays, rays.aod, rays.aoa, rays.zod, rays.zoa)] == pytest.approx(
            [0, 45, -135, zenith, 180 - zenith]
        )


@pytest.mark.parametrize("family", FAMILIES)
def test_cross_polarisation_has_the_tables_ratio(family):
    ends, ratios = {"antenna": {"polarization": "vh"}}, []
    for seed in range(60):
        gains = (
            make_emulator(seed=seed, bs=ends, ue=ends, link={"profile": f"{family}-UMa", "los": False, "sinusoids": 32})
            .paths("bs", "ue")
            .gains
        )
        ratios.append((np.abs(gains) ** 2).sum(-1))
    powers = np.mean(ratios, axis=0)
    # The mean of a log-normal leakage of -7 dB with a deviation of 3 dB.
    np.testing.assert_allclose(10 * np.log10(powers), (-7 + 9 * np.log(10) / 20) * (1 - np.eye(2)), atol=0.6)


@pytest.mark.parametrize("family", FAMILIES)
def test_indoor_rays_arrive_about_the_horizon_and_nlos_rays_leave_with_their_offset(family):
    place, link = {"position": [30, 0, 1.5]}, {"profile": f"{family}-UMi", "los": False, "sinusoids": 32}
    drops = many_rays(100, link, ue=place | {"enclosure": "low-loss"})
    assert np.median([np.sum(rays.zoa * rays.powers) for rays in drops]) == pytest.approx(90, abs=2)
    zod = 90 + np.degrees(np.arctan(23.5 / 30)) - 10 ** (3.3 - 1.5 * np.log10(30))
    assert np.median([np.sum(rays.zod * rays.powers) for rays in drops]) == pytest.approx(zod, abs=0.5)


def test_a_drop_splits_its_two_strongest_clusters_and_removes_the_faint_ones():
    rays = make_emulator(link={"profile": "38.901-UMi", "los": False}).rays("bs", "ue")
    clusters = [rays.powers == power for power in np.unique(rays.powers)[::-1]]
    assert [cluster.sum() for cluster in clusters] == [20] * len(clusters)
    assert rays.powers.min() > 10**-2.5 * rays.powers.max()
    for cluster in clusters[:2]:
        delays, counts = np.unique(rays.delays[cluster], return_counts=True)
        assert counts.tolist() == [10, 6, 4]
        np.testing.assert_allclose(delays - delays[0], [0, 1.28 * 11e-9, 2.56 * 11e-9])
        last = rays.aoa[cluster & (rays.delays == delays[2])]
        assert np.ptp(wrapped(last - last[0])) == pytest.approx(2 * 22 * 1.1481)
    assert all(np.ptp(rays.delays[cluster]) == 0 for cluster in clusters[2:])


@pytest.mark.parametrize("rays_per_cluster", [1, 7, 60])
def test_storm_takes_any_number_of_rays_each_with_its_own_delay(rays_per_cluster):
    rays = make_emulator(link={"profile": "StoRM-UMa", "los": False, "rays_per_cluster": rays_per_cluster}).rays(
        "bs", "ue"
    )
    assert len(np.unique(rays.delays)) == 20 * rays_per_cluster


def two_terminals(position, other, link=None, **ue):
    data = scene_dict(
        ue={"position": position, **ue}, link={"profile": "StoRM-UMa", "path_loss": "profile"} | (link or {})
    )
    data["nodes"]["other"] = data["nodes"]["ue"] | {"position": other}
    data["links"].append(data["links"][0] | {"between": ["bs", "other"]})
    return chanemu.Emulator(chanemu.Scene.from_dict(data))


@pytest.mark.parametrize(
    "field_law", ["exponential", "separable", "exponential-sinc", "exponential-sinc-even", "bessel"]
)
def test_two_terminals_at_one_place_get_one_channel(field_law):
    output = two_terminals([90, 40, 1.5], [90, 40, 1.5], {"field_law": field_law}, velocity=[9, 0, 0]).process(
        white_noise(1, 3000)
    )
    assert error_db(output[0], output[1]) < -100


def test_a_terminal_that_arrives_where_another_stands_sees_its_rays():
    emulator = two_terminals([90, 40, 1.5], [120, 0, 1.5])
    accepted(emulator, op="move", node="other", position=[90, 40, 1.5], duration=2)
    emulator.skip(3 * 30_720_000)
    standing, arrived = emulator.rays("bs", "ue"), emulator.rays("bs", "other")
    for name in ("delays", "powers", "aod", "aoa", "zod", "zoa"):
        np.testing.assert_allclose(getattr(arrived, name), getattr(standing, name), rtol=1e-6)


def test_floors_are_unrelated_but_one_floor_is_not():
    def likeness(height):
        emulator = two_terminals([90, 40, 1.5], [90, 40, height], enclosure="low-loss")
        offsets = [
            rays.zoa.reshape(12, 20) - rays.zoa.reshape(12, 20).mean(1, keepdims=True)
            for rays in (emulator.rays("bs", name) for name in ("ue", "other"))
        ]
        return np.corrcoef(offsets[0].ravel(), offsets[1].ravel())[0, 1]

    assert likeness(1.0) > 0.9
    assert abs(likeness(4.5)) < 0.2


@pytest.mark.parametrize("family", FAMILIES)
def test_the_uplink_is_the_transpose_of_the_downlink(family):
    ends = {
        "bs": {"antenna": {"columns": 2, "pattern": "38.901"}},
        "ue": {"antenna": {"pattern": "dipole"}, "velocity": [9, 9, 3]},
    }
    x = white_noise(1, 20_000)[0]
    down, up = (
        make_emulator(**ends, sample_rate=1e6, link={"profile": f"{family}-UMi", "direction": way})
        for way in ("downlink", "uplink")
    )
    assert error_db(up.process(x)[1], down.process([0 * x, x])[0]) < -100


@pytest.mark.parametrize(
    "link",
    [
        {"profile": "StoRM-UMa", "los": False},
        {"profile": "StoRM-UMi", "los": True},
        {"profile": "StoRM-InH"},
        {"profile": "38.901-RMa"},
    ],
)
@pytest.mark.parametrize(("sample_rate", "speed"), [(30.72e6, 30), (122.88e6, 0.5), (1e6, 170)])
def test_the_promise_holds(link, sample_rate, speed):
    keys = link | {"path_loss": "profile", "propagation_delay": True}
    scene = make_scene(
        bs=CROSS | {"velocity": [0, 1, 0]}, ue=CROSS | {"velocity": [0, speed, 0]}, link=keys, sample_rate=sample_rate
    )
    assert promise_error_db(scene, start=777_777, count=20_000) < -60


def test_the_promise_holds_across_a_switch_from_cdl_and_a_jump():
    commands = [
        {"op": "profile", "link": "bs-ue", "profile": "StoRM-UMa", "at": 1000, "fade": 1e-4},
        {"op": "move", "node": "ue", "position": [20, 0, 80], "at": 3000, "fade": 1e-4},
    ]
    assert promise_error_db(make_scene(ue={"velocity": [0, 30, 0]}), commands=commands) < -60


@pytest.mark.parametrize(
    "link",
    [{"profile": "StoRM-UMa"}, {"profile": "StoRM-UMi", "los": True}],
)
def test_power_stays_within_the_doppler_limit_as_well_after_ten_minutes_as_at_the_start(link):
    emulator = make_emulator(sample_rate=1000, ue={"position": [60, -300, 1.5], "velocity": [0, 1.5, 0]}, link=link)
    for skipped in (0, 600_000):
        emulator.skip(skipped)
        frequencies, powers = spectrum(fading(emulator, 20_000), 1000)
        assert powers[np.abs(frequencies) < 1.1 * 1.5 / WAVELENGTH].sum() > 0.99


@pytest.mark.parametrize("family", FAMILIES)
def test_the_direct_rays_shift_is_right_with_both_ends_moving(family):
    ends = {"bs": {"velocity": [5, 0, 0]}, "ue": {"position": [3000, 0, 120], "velocity": [-20, 0, 0]}}
    emulator = make_emulator(sample_rate=4000, link={"profile": f"{family}-UMa", "path_loss": "profile"}, **ends)
    emulator.skip(40_000)
    assert strongest_tone(fading(emulator, 4000), 4000) == pytest.approx(25 / WAVELENGTH, rel=0.003)


def street_drive():
    return make_emulator(
        sample_rate=20e3,
        carrier_frequency=0.7e9,
        bs={"position": [0, 0, 10]},
        ue={"position": [40, -150, 1.5], "velocity": [0, 15, 0]},
        link={"profile": "StoRM-UMi"},
    )


def test_the_line_of_sight_comes_and_goes_along_a_street_with_no_click_and_a_steady_level():
    emulator, counts, powers = street_drive(), set(), []
    for _ in range(1000):
        counts.add(len(emulator.rays("bs", "ue").powers))
        powers.append(np.sum(np.abs(emulator.paths("bs", "ue").gains) ** 2))
        emulator.skip(400)
    assert counts == {241, 380, 241 + 380}
    np.testing.assert_allclose(10 * np.log10(powers), 0, atol=0.6)
    # A unit-power channel at its largest Doppler shift turns by this much in a sample.
    assert np.abs(np.diff(fading(street_drive(), 400_000))).max() < 4 * 2 * np.pi * 15 * 0.7e9 / LIGHT / 20e3


def test_the_output_does_not_depend_on_how_far_ahead_the_geometry_is_worked_out():
    x = white_noise(1, 200_000)
    stepping = street_drive()
    expected = np.concatenate([stepping.process(part) for part in np.split(x, 400, axis=1)], axis=1)
    assert error_db(street_drive().process(x), expected) < -100
    skipping = street_drive()
    skipping.skip(150_000)
    assert error_db(skipping.process(x[:, 150_000:])[:, 100:], expected[:, 150_100:]) < -100
