"""What other emulators get wrong, measured on the output stream."""

import numpy as np
import pytest

import chanemu
from helpers import LIGHT, accepted, custom, make_emulator, scene_dict, white_noise
from spectra import fading, spectrum, strongest_tone
from standard import CDL_TABLES, cdl_covariances

WAVELENGTH = LIGHT / 3.5e9
VERTICAL = ([(0, 0, 0)], "isotropic", (0, 0, 0))
RATE = 8000


@pytest.mark.parametrize("profile", CDL_TABLES)
def test_mean_gain_is_1_and_no_realisation_is_normalised(profile):
    energies, impulses = [], np.tile(np.eye(1, 600), 4)
    for seed in range(400):
        # Wide arrays give each seed many draws, and the long delay spread parts the clusters.
        ends = {"ue": {"antenna": {"columns": 16, "column_spacing": 31}}}
        emulator = make_emulator(seed=seed, link={"profile": profile, "delay_spread": 800e-9}, **ends)
        response = np.fft.fft(emulator.process(impulses[:, :600]))[:, np.abs(np.fft.fftfreq(600)) < 0.4]
        energies.append(np.mean(np.abs(response) ** 2, axis=1))
    assert 10 * np.log10(np.mean(energies)) == pytest.approx(0, abs=0.1)
    assert np.std(np.array(energies)[:, 0]) > 0.08


@pytest.mark.parametrize("profile", CDL_TABLES)
def test_the_streams_autocorrelation_and_doppler_spread_are_those_asked_for(profile):
    velocity, keys = np.array([12, 16, 0]), {"profile": profile, "angles": "fixed"}
    streams = np.array(
        [
            fading(make_emulator(seed=seed, sample_rate=RATE, ue={"velocity": velocity}, link=keys), 8000)
            for seed in range(40)
        ]
    )

    def closed_form(lag):
        return cdl_covariances(profile, VERTICAL, VERTICAL, (np.zeros(3), velocity * lag / RATE / WAVELENGTH)).sum()

    def measured(lag):
        return np.mean(streams[:, lag:] * streams[:, :-lag].conj()) / np.mean(np.abs(streams) ** 2)

    for lag in (4, 10, 20, 40, 70):  # two Doppler periods
        assert abs(measured(lag) - closed_form(lag)) < 0.04
    assert np.sqrt(1 - abs(measured(1))) == pytest.approx(np.sqrt(1 - abs(closed_form(1))), rel=0.04)
    assert abs(np.mean(streams**2)) < 0.03  # I and Q are uncorrelated and of equal power


@pytest.mark.parametrize(("node", "velocity", "zenith"), [("ue", -20, 81.5), ("bs", 20, 98.5)])
@pytest.mark.parametrize("keys", [{}, {"path_loss": "free-space", "propagation_delay": True}])
def test_closing_in_gives_the_direct_ray_its_positive_shift_once(node, velocity, zenith, keys):
    emulator = make_emulator(
        sample_rate=RATE, link={"profile": "CDL-D", **keys}, **{node: {"velocity": [velocity, 0, 0]}}
    )
    assert strongest_tone(fading(emulator, 8000), RATE) == pytest.approx(
        20 * np.sin(np.radians(zenith)) / WAVELENGTH, abs=0.2
    )


def test_turning_angles_and_a_new_speed_add_no_false_doppler_late_in_a_run():
    # The terminal passes the base station after ten minutes.
    emulator = make_emulator(sample_rate=RATE, ue={"position": [30, -6000, 1.5], "velocity": [0, 10, 0]})
    emulator.skip(599 * RATE)
    accepted(emulator, op="move", node="ue", velocity=[0, 20, 0], at=600 * RATE)
    frequencies, powers = spectrum(fading(emulator, 3 * RATE), RATE)
    assert powers[np.abs(frequencies) < 1.02 * 20 / WAVELENGTH].sum() > 0.9999
    assert powers[np.abs(frequencies) > 10 / WAVELENGTH].sum() > 0.1


def test_every_seed_repeats_and_seeds_differ():
    x = white_noise(1, 500)
    outputs = [make_emulator(seed=seed, ue={"snr_db": 10}).process(x) for seed in (0, 0, 1)]
    np.testing.assert_array_equal(outputs[0], outputs[1])
    assert np.abs(outputs[0] - outputs[2]).mean() > 0.3


def with_a_twin(data):
    data["nodes"] = {"twin": data["nodes"]["ue"], **data["nodes"]}
    data["links"].insert(0, data["links"][0] | {"between": ["bs", "twin"]})
    return chanemu.Emulator(chanemu.Scene.from_dict(data))


def test_links_are_independent():
    emulator = with_a_twin(scene_dict(sample_rate=RATE, ue={"velocity": [20, 20, 0]}, link={"angles": "fixed"}))
    assert abs(np.corrcoef(emulator.process(np.ones(20 * RATE)))[0, 1]) < 0.06


@pytest.mark.parametrize("profile", ["CDL-C", "StoRM-UMi", "38.901-UMa"])
def test_adding_a_node_changes_no_other_link_or_noise(profile):
    keys, x = {"ue": {"velocity": [20, 0, 0], "snr_db": 10}, "link": {"profile": profile}}, white_noise(1, 5000)
    np.testing.assert_allclose(
        with_a_twin(scene_dict(**keys)).process(x)[1], make_emulator(**keys).process(x)[0], atol=1e-5
    )


@pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")
@pytest.mark.parametrize(
    "link", [{"angles": "los"}, custom(), {"profile": "StoRM-UMa"}, {"profile": "StoRM-InH"}, {"profile": "38.901-RMa"}]
)
@pytest.mark.parametrize(
    ("position", "velocity"),
    [
        ([0, 0, 25], [0, 0, 0]),
        ([0, 0, 40], [0, 0, 5]),
        ([-1, 0, 25], [4, 0, 0]),
        ([0, -1, 1.5], [0, 4, 0]),
        ([0, 0, -5], [0, 0, 0]),
    ],
)
def test_nodes_at_one_point_or_passing_over_each_other_give_finite_output(link, position, velocity):
    ends = {
        "bs": {"antenna": {"pattern": "dipole"}},
        "ue": {"position": position, "velocity": velocity, "orientation": [0, 90, 0]},
    }
    emulator = make_emulator(sample_rate=RATE, link=link | {"path_loss": "profile", "propagation_delay": True}, **ends)
    assert np.isfinite(emulator.process(np.ones(RATE // 2))).all()
