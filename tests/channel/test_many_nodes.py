import numpy as np
import pytest

import chanemu
from support.cli import call_cli
from support.helpers import LIGHT, accepted, custom, error_db, make_emulator, power_db, scene_dict, white_noise
from support.spectra import strongest_tone

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")

NODES = {
    "bs1": {"position": [0, 0, 25], "antenna": {"polarization": "cross"}},
    "bs2": {"position": [500, 0, 25]},
    "ue1": {"position": [100, 50, 1.5], "velocity": [20, 0, 0]},
    "ue2": {"position": [400, -50, 1.5], "velocity": [0, 9, 0], "snr_db": 10},
}


def network(links, nodes=NODES, **keys):
    top = {"sample_rate": 1.92e6, "carrier_frequency": 2e9, "reference_loss_db": 0}
    return chanemu.Scene.from_dict(top | {"nodes": nodes, "links": links} | keys)


@pytest.mark.parametrize("profile", ["CDL-B", "StoRM-UMa"])
def test_a_receiver_gets_the_sum_of_its_links(profile):
    x = white_noise(3, 5000)
    both = chanemu.Emulator(network([{"between": ["bs*", "ue1"], "profile": profile}])).process(x)
    alone = [
        chanemu.Emulator(network([{"between": [name, "ue1"], "profile": profile}])).process(own)
        for name, own in (("bs1", x[:2]), ("bs2", x[2:]))
    ]
    assert error_db(both, alone[0] + alone[1]) < -100


def test_a_star_or_a_list_links_every_pair_once():
    def names(between):
        return [link.name for link in network([{"between": between, "profile": "CDL-A"}]).links]

    assert names(["bs*", "ue*"]) == ["bs1-ue1", "bs1-ue2", "bs2-ue1", "bs2-ue2"]
    assert names(["bs2", ["ue2", "bs1"]]) == ["bs2-ue2", "bs2-bs1"]
    assert names(["ue*", "ue*"]) == ["ue1-ue2"]
    with pytest.raises(chanemu.SceneError, match=r"links\[0\].between\[1\].*matches no node"):
        names(["bs*", "car*"])


@pytest.mark.parametrize("profile", ["StoRM-UMa", "38.901-UMa", "CDL-A"])
def test_sectors_of_one_site_share_their_rays(profile):
    sector = {"position": [0, 0, 25], "site": "mast"}
    nodes = {"a": sector, "b": sector | {"orientation": [120, 0, 0]}, "ue": {"position": [90, 70, 1.5]}}
    emulator = chanemu.Emulator(network([{"between": [["a", "b"], "ue"], "profile": profile}], nodes))
    first, second = emulator.paths("a", "ue"), emulator.paths("b", "ue")
    assert np.array_equal(first.delays, second.delays)
    assert error_db(first.gains, second.gains) < -100  # an isotropic element is the same at any bearing


def test_a_muted_link_is_silent_and_comes_back_as_it_would_have_been():
    x = white_noise(1, 3000)
    muted, untouched = (make_emulator(ue={"velocity": [30, 0, 0]}) for _ in range(2))
    accepted(muted, op="set", link="bs-ue", muted=True, at=1000, fade=0)
    accepted(muted, op="set", link="bs-ue", muted=False, at=2000, fade=0)
    y, expected = muted.process(x), untouched.process(x)
    assert not y[:, 1000:2000].any()
    assert error_db(y[:, 2000:], expected[:, 2000:]) < -60


BUDGET = {
    "bs": {"position": [0, 0, 10], "tx_power_dbm": 20},
    "ue": {"position": [1000, 0, 10], "noise_figure_db": 7},
    "link": custom(path_loss="free-space"),
}
RECEIVED_DBM = 20 - 20 * np.log10(4 * np.pi * 1000 * 3.5e9 / LIGHT)
NOISE_DBM = 10 * np.log10(1.380649e-23 * 290 * 30.72e6 * 1000) + 7


def test_power_and_noise_figure_give_friis_snr_in_the_stream():
    emulator = make_emulator(**BUDGET)
    noise = emulator.process(np.zeros(200_000))
    signal = make_emulator(**BUDGET).process(np.ones(200_000)) - noise
    assert power_db(signal[:, 100:]) - emulator.reference_loss_db == pytest.approx(RECEIVED_DBM, abs=0.02)
    assert power_db(noise) - emulator.reference_loss_db == pytest.approx(NOISE_DBM, abs=0.05)


def test_check_prints_the_budget(tmp_path):
    (tmp_path / "scene.json").write_text(chanemu.parsing.text.json_text(scene_dict(**BUDGET)))
    printed = call_cli("check", tmp_path / "scene.json").stdout
    row = next(line for line in printed.splitlines() if "bs > ue" in line).split()
    assert f"{RECEIVED_DBM:.1f}" in row
    assert f"{RECEIVED_DBM - NOISE_DBM:.1f}" in row
    assert "Inputs:  0 bs" in printed
    assert "real-time factor" in printed


def test_the_uplink_has_its_own_carrier_on_the_same_geometry():
    link = {"profile": "StoRM-UMa", "direction": "both", "los": True}
    keys = {"ue": {"position": [200, 0, 25], "velocity": [-30, 0, 0]}, "sample_rate": 1e4}
    emulator = make_emulator(link=link, carrier_frequency=2.1e9, uplink_frequency=1.9e9, **keys)
    assert np.array_equal(emulator.paths("bs", "ue").delays, emulator.paths("ue", "bs").delays)
    up, down = emulator.process(np.ones((2, 10_000)))
    assert strongest_tone(down, 1e4) == pytest.approx(30 * 2.1e9 / LIGHT, rel=0.01)
    assert strongest_tone(up, 1e4) == pytest.approx(30 * 1.9e9 / LIGHT, rel=0.01)


def test_emulators_that_share_the_receivers_give_what_one_would():
    scene = network(
        [{"between": ["bs*", "ue*"], "profile": "StoRM-UMa", "path_loss": "profile"}], reference_loss_db="auto"
    )
    x = white_noise(3, 8000)

    def output(receivers):
        emulator = chanemu.Emulator(scene, receivers=receivers)
        accepted(emulator, op="move", node="ue2", position=[300, 0, 1.5], at=2000)
        accepted(emulator, op="profile", link="bs1-ue1", profile="CDL-D", at=3000)
        return emulator.process(x)

    for whole, name in zip(output(None), ["ue1", "ue2"], strict=True):
        assert error_db(output([name])[0], whole) < -100
    with pytest.raises(chanemu.SceneError, match='"ue3" is not a node that receives'):
        output(["ue3"])
