"""Seeds, links beside each other, the reverse direction, and nodes in awkward places."""

import numpy as np
import pytest

import chanemu
from support import tr38901
from support.ensembles import agrees
from support.helpers import error_db, make_emulator, power_db, scene_dict, white_noise
from support.tr38901 import PROFILES, WAVELENGTH

BS = {"orientation": [30, 10, 5], "antenna": {"columns": 2, "polarization": "cross", "pattern": "38.901"}}
UE = {"orientation": [-100, 40, 20], "antenna": {"rows": 3, "slants": [25], "pattern": "dipole"}}


def with_twin(seed, **ue):
    """A second terminal just like the first, ahead of it among the nodes and the links."""
    scene = scene_dict(ue=ue, seed=seed)
    scene["nodes"] = {"twin": scene["nodes"]["ue"], **scene["nodes"]}
    scene["links"].insert(0, {"between": ["bs", "twin"], "profile": "CDL-C"})
    return chanemu.Emulator(chanemu.Scene.from_dict(scene))


@pytest.mark.parametrize("seed", [0, 1, -1, 2**63])
def test_every_seed_repeats(seed):
    first, second = (make_emulator(ue={"velocity": [9, 0, 0]}, seed=seed).process(white_noise(1, 2000)) for _ in "12")
    np.testing.assert_array_equal(first, second)


def test_links_and_neighbouring_seeds_are_independent():
    carrier = np.array([with_twin(seed).process(np.ones(128))[:, -1] for seed in range(500)])
    twin, ue = carrier.T
    assert agrees(np.abs(carrier) ** 2, 1)
    for one, other in ((twin, ue), (ue[1:], ue[:-1]), (twin[1:], ue[:-1]), (twin[:-1], ue[1:])):
        assert agrees(one * other.conj(), 0)
        assert agrees(np.abs(one * other) ** 2, 1)


def test_adding_a_node_changes_no_other_link_nor_its_noise():
    ue, signal = {"velocity": [20, 5, 0], "snr_db": 10}, white_noise(1, 20_000)
    alone = make_emulator(ue=ue, seed=3).process(signal)
    assert error_db(with_twin(3, **ue).process(signal)[1:], alone) < -100


@pytest.mark.parametrize("profile", PROFILES)
def test_the_reverse_stream_is_the_transpose_with_unlike_directional_antennas(profile):
    def impulse_responses(direction, ports):
        found = []
        for port in range(ports):
            ue = UE | {"position": [60, 80, 1.5]}
            emulator = make_emulator(bs=BS, ue=ue, link={"profile": profile, "direction": direction, "angles": "los"})
            found.append(emulator.process(np.outer(np.arange(ports) == port, np.arange(128) == 0)))
        return np.array(found)

    assert error_db(impulse_responses("uplink", 3).swapaxes(0, 1), impulse_responses("downlink", 4)) < -100


def test_the_reverse_direct_ray_is_the_standards_with_the_terminal_transmitting():
    emulator = make_emulator(bs=BS, ue=UE | {"position": [0, 200, 25]}, link={"profile": "CDL-E", "direction": "both"})
    gains = tr38901.direct_gains(UE, BS, aod=-90, zod=80.4, aoa=90, zoa=99.6)
    expected = gains * np.sqrt(tr38901.clusters("CDL-E")[0].power) * np.exp(-2j * np.pi * 200 / WAVELENGTH)
    assert error_db(emulator.paths("ue", "bs").gains[..., 0], expected) < -100


def test_reverse_rays_swap_departure_and_arrival():
    emulator = make_emulator(ue={"position": [30, 40, 0], "velocity": [5, 6, 7]}, link={"angles": "los"})
    down, up = emulator.rays("bs", "ue"), emulator.rays("ue", "bs")
    np.testing.assert_array_equal(
        [up.aod, up.zod, up.aoa, up.zoa, up.doppler], [down.aoa, down.zoa, down.aod, down.zod, down.doppler]
    )


@pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("angles", ["azimuth", "fixed", "los"])
@pytest.mark.parametrize("keys", [{}, {"path_loss": "free-space", "propagation_delay": True}], ids=["plain", "distant"])
@pytest.mark.parametrize(
    ("position", "velocity"),
    [
        pytest.param([0, 0, 25], [0, 0, 0], id="co-located"),
        pytest.param([0, 0, 25], [10, 0, 0], id="parting"),
        pytest.param([0, 0, 90], [0, 0, 0], id="above"),
        pytest.param([0, 0, 0], [0, 0, -3], id="below"),
        pytest.param([-0.48, 0, 25], [10, 0, 0], id="through"),
        pytest.param([0, 0, 25.48], [0, 0, -10], id="down through"),
        pytest.param([-0.48, 0, 40], [10, 0, 0], id="over"),
    ],
)
def test_nodes_in_awkward_places_give_finite_output_at_a_sane_level(position, velocity, keys, angles):
    emulator = make_emulator(
        bs={"antenna": {"polarization": "cross", "columns": 2}},
        ue={"position": position, "velocity": velocity, "orientation": [0, 90, 0], "antenna": {"pattern": "dipole"}},
        link={"profile": "CDL-D", "angles": angles, **keys},
        sample_rate=1e5,
    )
    output = emulator.process(white_noise(4, 10_000) / 2)
    assert np.isfinite(output).all()
    assert -30 < power_db(output) < 15
    assert all(np.isfinite(values).all() for values in vars(emulator.rays("bs", "ue")).values())
