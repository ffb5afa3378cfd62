"""The tables, the names and the options."""

import numpy as np
import pytest

import chanemu
from chanemu.errors import ChanemuWarning
from chanemu.profiles.registry import PROFILES
from support.cli import call_cli
from support.helpers import accepted, error_db
from support.sounding import delay_profile, flat_gains, link_of
from support.tr38901 import rms_spread


def spread_of(emulator):
    return rms_spread(*delay_profile(emulator))


def k_factor_db(emulator):
    direct = emulator.rays("bs", "ue").powers.max()
    return 10 * np.log10(direct / (1 - direct))


@pytest.mark.parametrize(
    ("profile", "paths", "last"),
    [
        ("TDL-A", 23, 9.6586),
        ("TDL-B", 23, 4.7834),
        ("TDL-C", 24, 8.6523),
        ("TDL-D", 14, 12.525),
        ("TDL-E", 15, 20.6519),
    ],
)
def test_the_tables_scale_to_the_delay_spread(profile, paths, last):
    emulator = link_of(profile.lower(), delay_spread="300 ns")
    delays = emulator.paths("bs", "ue").delays
    assert (len(delays), delays.max()) == (paths, pytest.approx(last * 300e-9))
    assert spread_of(emulator) == pytest.approx(300e-9, rel=0.007)


@pytest.mark.parametrize(
    ("profile", "nanoseconds"),
    [
        *{"TDLA30": 30, "TDLB100": 100, "TDLC300": 300, "TDLC60": 60, "TDLD30": 30, "TDLA10": 10, "TDLD10": 10}.items(),
        *{"EPA": 43, "EVA": 357, "ETU": 991}.items(),
    ],
)
def test_conformance_profiles_have_their_published_spread_or_the_one_asked_for(profile, nanoseconds):
    assert spread_of(link_of(profile)) == pytest.approx(nanoseconds * 1e-9, rel=0.01)
    assert spread_of(link_of(profile, delay_spread=50e-9)) == pytest.approx(50e-9)


@pytest.mark.parametrize(("profile", "first_tap_db"), [("TDL-D", 13.3), ("TDL-E", 22), ("TDLD30", 12.2)])
def test_the_first_tap_has_the_published_k_factor_on_every_port_pair(profile, first_tap_db):
    emulator = link_of(profile, 2, 2)
    direct = emulator.rays("bs", "ue").powers.max()
    assert 10 * np.log10(direct / (delay_profile(emulator)[1][0] - direct)) == pytest.approx(first_tap_db)
    assert np.abs(emulator.paths("bs", "ue").gains[..., 0]) ** 2 == pytest.approx(np.full((2, 2), direct))


def test_another_k_factor_keeps_the_delay_spread():
    emulator = link_of("TDL-E", k_factor_db=3)
    assert (k_factor_db(emulator), spread_of(emulator)) == pytest.approx((3, 100e-9), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("name", "profile", "max_doppler"),
    [
        ("TDLC300-100", "TDLC300", 100),
        ("tdla30-10", "TDLA30", 10),
        ("TDL-B 100 ns 400 Hz", "TDLB100", 400),
        ("TDLC300\N{EN DASH}1200", "TDLC300", 1200),
        ("TDL-C300", "TDLC300", None),
        ("EVA70", "EVA", 70),
        ("EPA 5Hz", "EPA", 5),
        ("etu_300", "ETU", 300),
        ("EPA0", "EPA", 0),
        ("HST-750", "HST", 750),
    ],
)
def test_testers_names_set_the_doppler_shift(name, profile, max_doppler):
    link = link_of(name).scene.to_dict()["links"][0]
    assert (link["profile"], link.get("max_doppler")) == (profile, max_doppler)


def test_a_live_switch_reaches_the_channel_that_a_scene_would_have():
    switched, direct = link_of("CDL-C", 2, 2), link_of("EVA", 2, 2, max_doppler=70, correlation="high")
    switched.skip(5000)
    accepted(switched, op="profile", link="bs-ue", profile="EVA70")
    accepted(switched, op="set", link="bs-ue", correlation="high")
    switched.skip(95_000)
    direct.skip(100_000)
    assert error_db(switched.paths("bs", "ue").gains, direct.paths("bs", "ue").gains) < -80


@pytest.mark.parametrize(
    ("level", "bs", "ue", "first_row"),
    [
        ("high", 4, 2, [1, 0.8999, 0.9883, 0.8894, 0.9542, 0.8587, 0.8999, 0.8099]),
        ("medium", 2, 4, [1, 0.9882, 0.9541, 0.8999, 0.3, 0.2965, 0.2862, 0.27]),
        ("medium", 4, 2, [1, 0.9, 0.8748, 0.7873, 0.5856, 0.5271, 0.3, 0.27]),
        ("medium-a", 2, 4, [1, 0.9, 0.6561, 0.3874, 0.3, 0.27, 0.1968, 0.1162]),
    ],
)
def test_correlation_levels_give_the_published_matrices(level, bs, ue, first_row):
    weights = link_of("EPA", correlation=level).scene.links[0].profile.weights(bs, ue)
    assert weights[0] @ weights.conj().T == pytest.approx(first_row, abs=1.01e-4)


def test_a_matrix_rounded_to_just_below_possible_is_taken():
    matrix = np.ones((3, 3)) - 0.0001 * np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]])
    assert np.linalg.eigvalsh(matrix)[0] < 0
    gains = link_of("Rayleigh", 3, bs_correlation=matrix).paths("bs", "ue").gains.ravel()
    assert np.abs(gains - gains[0]).max() < 0.05


def test_a_matrix_that_bends_the_spectrum_brings_a_warning():
    factor = np.random.default_rng(1).standard_normal((16, 4)).view(complex)
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    with pytest.warns(ChanemuWarning, match="from J0"):
        link_of("Rayleigh", 4, 4, correlation=factor @ factor.conj().T)


@pytest.mark.parametrize(
    ("profile", "keys", "message"),
    [
        ("TDL-A", {"delay_spread": 300}, "for nanoseconds write 300e-9"),
        ("TDL-A", {"delay_spread": 0.01}, "links[0].delay_spread gives a delay of"),
        ("TDL-A", {"k_factor_db": 9}, "needs a direct ray, which TDL-A lacks"),
        ("TDLC310-100", {}, 'did you mean "TDLC300"?'),
        ("EPA", {"max_doppler": -5}, "max_doppler = -5 is outside the range"),
        ("EPA", {"correlation": "med"}, 'did you mean "medium"?'),
        ("EPA", {"correlation": [[1, 0], [0, 1]]}, "is 2 by 2, and must be 4 by 4"),
        ("EPA", {"correlation": np.eye(4), "ue_correlation": 0.5}, "ue_correlation cannot go with a matrix"),
        ("EPA", {"bs_correlation": [[1, 0], [0]]}, "must be square"),
        ("EPA", {"bs_correlation": [[2, 0], [0, 1]]}, "must have 1 all along its diagonal"),
        ("EPA", {"bs_correlation": [[1, "0.5j"], ["0.5j", 1]]}, "must be Hermitian"),
        ("EPA", {"bs_correlation": [[1, 1.2], [1.2, 1]]}, "negative eigenvalue, -0.2"),
        ("EPA", {"bs": 32, "ue": 16}, "takes up to 256 port pairs"),
        ("HST", {"track_distance": 0}, "track_distance = 0 is outside the range"),
    ],
)
def test_a_wrong_option_is_named(profile, keys, message):
    with pytest.raises(chanemu.SceneError) as caught:
        link_of(profile, **{"bs": 2, "ue": 2} | keys)
    assert message in str(caught.value)


def train_shift(time, between, aside, speed, max_doppler):
    """TS 36.101, B.3."""
    way = speed * time % (2 * between)
    along = np.where(way <= between, between / 2 - way, way - 1.5 * between)
    return max_doppler * along / np.hypot(aside, along)


@pytest.mark.parametrize(
    ("profile", "keys", "train"),
    [
        ("HST", {}, (300, 2, 300 / 3.6, 750)),
        ("HST-scenario1", {}, (1000, 50, 350 / 3.6, 1340)),
        ("HST-scenario3", {"speed": "500 km/h", "max_doppler": 1944}, (300, 2, 500 / 3.6, 1944)),
    ],
)
def test_the_train_sweeps_its_shift_and_does_not_fade(profile, keys, train):
    emulator = link_of(profile, top={"sample_rate": 1e4}, **keys)
    gains = flat_gains(emulator, round(2.6 * train[0] / train[2] * 1e4))
    times = (np.arange(len(gains) - 1) + 2 * emulator.latency + 0.5) / 1e4
    shifts = np.angle(gains[1:] * gains[:-1].conj()) * 1e4 / (2 * np.pi)
    assert np.abs(shifts - train_shift(times, *train)).max() < 1e-3 * train[3]
    assert np.abs(np.abs(gains) - 1).max() < 1e-3


def test_a_train_switched_to_late_has_the_phase_of_its_whole_sweep():
    emulator = link_of("Rayleigh", top={"sample_rate": 1e4})
    emulator.skip(61_234)
    accepted(emulator, op="profile", link="bs-ue", profile="HST", fade=0)
    cycles = train_shift((np.arange(612_340) + 0.5) / 1e5, 300, 2, 300 / 3.6, 750).sum() / 1e5
    assert emulator.paths("bs", "ue").gains.item() == pytest.approx(np.exp(2j * np.pi * cycles), abs=1e-3)


def test_the_command_lists_every_profile_with_every_option():
    result = call_cli("profiles")
    words = result.stdout.replace(",", " ").split()
    assert result.returncode == 0, result.stderr
    assert {*PROFILES, *(key for kind in PROFILES.values() for key in kind.model_fields)} - {*words} <= {"profile"}
    assert "delay_spread 100e-9" in " ".join(words)
    assert "file required" in " ".join(words)


def test_the_command_shows_what_one_name_means():
    shown = " ".join(call_cli("profiles", "eva70").stdout.split())
    assert shown.startswith("EVA ") and "max_doppler 70 " in shown and "CDL" not in shown
    wrong = call_cli("profiles", "Rayleig")
    assert (wrong.returncode, wrong.stderr) == (
        1,
        'error: profile = "Rayleig" is not known; did you mean "Rayleigh"?\n',
    )
