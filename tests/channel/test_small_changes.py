"""A small live change makes a small change, however long the stream has run."""

import warnings

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from chanemu import ChanemuWarning
from chanemu.profiles.registry import PROFILES
from support.helpers import accepted, custom, error_db, make_emulator, quick_settings
from support.spectra import fading, strongest_tone

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")  # of ranges and direct rays

RATE = 1e4
BAND = np.linspace(-1e5, 1e5, 9)
NUDGE = 0.998
# A channel that is drawn anew differs by +3 dB. StoRM's steps from between two geometry instants onto its fields.
SMALL_DB = -18
USUAL_SIZES = (1e-7, 0.5, 3, 20, 100)  # of delays, ratios, levels, angles and shifts
KINDS = {kind.__name__: [name for name in PROFILES if PROFILES[name] is kind] for kind in PROFILES.values()}


@pytest.fixture(scope="module")
def needs(tmp_path_factory):
    """The keys without which a kind of profile, or one of its options, is refused or has no effect."""
    folder = tmp_path_factory.mktemp("tables")
    rows = ["0,0,LOS,0,180,90,90", "0,-5,,10,150,95,80", "200,-9,,-40,70,100,85"]
    (folder / "table.csv").write_text("\n".join(["delay_ns,power_db,type,aod,aoa,zod,zoa", *rows]))
    turns = np.arange(4000)[:, None, None, None] * np.linspace(-0.1, 0.1, 16).reshape(4, 2, 2)
    np.savez(folder / "paths.npz", gains=np.exp(2j * np.pi * turns), delays=[0, 1e-7])
    table, separable = {"file": str(folder / "table.csv")}, {"field_law": "separable", "vertical_distance": 1.5}
    return {
        "Custom": {"paths": [{"delay": 1e-7, "power_db": -3, "phase": 40, "doppler": 77}, {"doppler": -31}]},
        "UserTdl": table,
        "UserCdl": table,
        "Playback": {"file": str(folder / "paths.npz"), "sampling_frequency": 50},
        **{kind: separable for kind in KINDS if kind.startswith(("Storm", "Drop"))},
    }


def continuous_options(kind):
    """Those that take any number in a range."""
    forms = kind.model_json_schema()["properties"]
    return [key for key, form in forms.items() if "'type': 'number'" in repr(without_lists(form))]


def without_lists(form):
    if isinstance(form, list):
        return [without_lists(each) for each in form]
    return (
        {key: without_lists(each) for key, each in form.items() if key != "items"} if isinstance(form, dict) else form
    )


def response(emulator):
    return emulator.paths("bs", "ue").frequency_response(BAND)


def change_db(emulator, **command):
    emulator.skip(1)
    before = response(emulator)
    accepted(emulator, op="set", fade=0, **command)
    return error_db(response(emulator), before)


def with_values(emulator, options, scale):
    """Gives a value to each option that has none, if the profile takes one."""
    for key in options:
        for size in USUAL_SIZES[::-1] if key not in emulator.command({"op": "state"})["links"]["bs-ue"] else ():
            if (size < 1e-6) == ("delay" in key) and emulator.command(
                {"op": "set", "link": "bs-ue", key: size * scale}
            )["ok"]:
                break
    values = emulator.command({"op": "state"})["links"]["bs-ue"]
    return {key: values[key] for key in options if isinstance(values.get(key), float)}


@pytest.mark.parametrize("kind", KINDS)
@settings(quick_settings(2), phases=[Phase.generate])  # shrinking a failure would take minutes
@given(st.floats(20, 60), st.floats(0.6, 1), st.integers(0, 99))
def test_every_continuous_option_of_every_profile_carries_the_channel_on(needs, kind, seconds, scale, seed):
    options, tried = continuous_options(PROFILES[KINDS[kind][0]]), set()
    for name in KINDS[kind]:
        emulator = make_emulator(
            bs={"antenna": {"columns": 2}},
            ue={"position": [3000, 4000, 1.5], "velocity": [0.6, 0.8, 0], "antenna": {"columns": 4}},
            link={"profile": name, "path_loss": "profile", **needs.get(kind, {})},
            sample_rate=RATE,
            seed=seed,
        )
        values = with_values(emulator, options, scale)
        emulator.skip(round(seconds * RATE))
        for key, value in values.items():
            assert change_db(emulator, link="bs-ue", **{key: value * NUDGE}) < SMALL_DB, (name, key)
        for key in needs.get(kind, {}).get("paths", [{}])[0]:
            paths = emulator.command({"op": "state"})["links"]["bs-ue"]["paths"]
            paths[0][key] *= NUDGE
            assert change_db(emulator, link="bs-ue", paths=paths) < SMALL_DB, key
        tried |= values.keys()
    assert tried >= set(options) - {"correlation"}


def test_the_search_for_options_finds_numbers_alone():
    assert continuous_options(PROFILES["Rice"]) == [
        "max_doppler",
        "bs_correlation",
        "ue_correlation",
        "k_factor_db",
        "direct_doppler_ratio",
    ]


@pytest.mark.parametrize("fade", [0, 1e-3])
def test_the_stream_fades_on_across_a_new_doppler_shift_and_then_has_it(fade):
    emulator = make_emulator(link={"profile": "TDL-A", "max_doppler": 5}, sample_rate=RATE)
    emulator.skip(round(10 * RATE))
    before = fading(emulator, 100)
    accepted(emulator, op="set", link="bs-ue", max_doppler=5.1, fade=fade)
    gains = np.concatenate([before, emulator.process(np.ones(100))[0]])
    assert np.abs(np.diff(gains)).max() < 3 * 2 * np.pi * 5 / RATE
    assert np.abs(emulator.rays("bs", "ue").doppler).max() == pytest.approx(5.1, rel=0.002)


def test_a_slider_that_takes_a_paths_doppler_through_zero_gives_the_integral_of_its_shifts():
    emulator, shifts = make_emulator(link=custom({"doppler": 7.4}), sample_rate=RATE), [3.7, 0, -3.7, -7.4]
    gains = [emulator.process(np.ones(1234))[0]]
    for shift in shifts:
        accepted(emulator, op="set", link="bs-ue", paths=[{"doppler": shift}])
        gains.append(emulator.process(np.ones(1234))[0])
    cycles = np.cumsum([0, *np.repeat([7.4, *shifts], 1234)[:-1]]) / RATE
    assert np.abs(np.concatenate(gains) - np.exp(2j * np.pi * cycles))[20:].max() < 0.02


def test_paths_keep_their_phases_when_another_is_taken_out():
    paths = [{"doppler": 11.1, "power_db": -60}, {"doppler": 23.7}, {"doppler": -41.3, "delay": 1e-6}]
    emulator = make_emulator(link=custom(*paths), sample_rate=RATE)
    emulator.skip(12_345)
    assert change_db(emulator, link="bs-ue", paths=paths[1:]) < -55


def test_clusters_keep_their_phases_when_weak_ones_come_and_go():
    emulator = make_emulator(ue={"velocity": [0, 20, 0]}, link={"profile": "CDL-A"}, sample_rate=RATE)
    emulator.skip(round(10 * RATE))
    assert change_db(emulator, link="bs-ue", truncate_db=25) < -20
    assert change_db(emulator, link="bs-ue", truncate_db=19) < -10


@pytest.mark.parametrize("profile", ["CDL-C", "TDL-C", "StoRM-UMa", "38.901-UMa"])
def test_a_step_deeper_into_a_building_keeps_the_fading(profile):
    ue = {"velocity": [0, 3, 0], "enclosure": "low-loss", "indoor_distance": 10}
    emulator = make_emulator(ue=ue, link={"profile": profile, "path_loss": "UMa"}, sample_rate=RATE)
    emulator.skip(round(5 * RATE))
    accepted(emulator, op="move", node="ue", velocity=[3, 0, 0])
    emulator.skip(round(5 * RATE))
    assert change_db(emulator, node="ue", indoor_distance=10.05) < -35


@pytest.mark.parametrize("profile", ["StoRM-UMa", "38.901-UMa"])
def test_a_scenario_keeps_its_rays_when_only_its_loss_changes(profile):
    emulator = make_emulator(ue={"velocity": [0, 3, 0]}, link={"profile": profile}, sample_rate=RATE)
    emulator.skip(round(10 * RATE))
    before = emulator.paths("bs", "ue").gains  # path by path, as their sum may lie in a fade
    accepted(emulator, op="set", link="bs-ue", fade=0, shadowing=False)
    assert error_db(emulator.paths("bs", "ue").gains, before) < -35


def test_a_train_that_speeds_up_sweeps_on_from_its_place():
    emulator = make_emulator(link={"profile": "HST"}, sample_rate=RATE)
    emulator.skip(round((100 * 7.2 + 1) * RATE))  # 0.8 s, or 67 m, before a site
    accepted(emulator, op="set", link="bs-ue", speed="330 km/h")
    assert strongest_tone(fading(emulator, 1000), RATE) == pytest.approx(750, abs=2)
    emulator.skip(round((66.7 / (330 / 3.6) - 0.11) * RATE))
    assert emulator.rays("bs", "ue").doppler[0] == pytest.approx(0, abs=30)


def test_a_correlation_that_is_dragged_from_zero_moves_smoothly_and_is_met():
    antenna = {"antenna": {"columns": 4}}
    emulator = make_emulator(bs=antenna, ue=antenna, link={"profile": "Rayleigh", "max_doppler": 300}, sample_rate=RATE)
    emulator.skip(1000)
    assert change_db(emulator, link="bs-ue", bs_correlation=1e-30) < -40
    for value in np.linspace(0.1, 0.5, 21):
        change = change_db(emulator, link="bs-ue", bs_correlation=value)
        assert change < -20 or value == 0.1
    first, last = (emulator.process(np.tile([[1, 1], [0, 0], [0, 0], [1, -1]], 30_000))[0, 99:-1]).reshape(-1, 2).T
    assert np.mean((first + last) * (first - last).conj()) / 4 == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize(("profile", "spreads"), [("CDL-A", (100.77, 100.78, 100.8)), ("CDL-D", (22.9, 22.92, 22.93))])
def test_a_spread_that_the_table_cannot_reach_smoothly_is_warned_of_where_it_jumps(profile, spreads):
    emulator = make_emulator(ue={"antenna": {"columns": 4}}, link={"profile": profile, "asa": spreads[0]})
    with warnings.catch_warnings(action="error"):
        assert change_db(emulator, link="bs-ue", asa=spreads[1]) < SMALL_DB
    with pytest.warns(ChanemuWarning, match="so the channel jumps here"):
        assert change_db(emulator, link="bs-ue", asa=spreads[2]) > SMALL_DB


def test_a_profile_command_starts_afresh():
    emulator = make_emulator(link=custom({"doppler": 3.7}), sample_rate=RATE)
    emulator.skip(1234)
    accepted(emulator, op="profile", link="bs-ue", **custom({"phase": 90}))
    assert fading(emulator, 1)[0] == pytest.approx(1j)
