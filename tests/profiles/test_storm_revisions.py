"""StoRM's rays and indoor clusters, and the revision that repeats older runs."""

import json
import warnings

import numpy as np
import pytest

import chanemu
from support.helpers import accepted, make_emulator
from support.tr38901 import wrapped

OFFICE = {"bs": {"position": [0, 0, 3]}, "ue": {"position": [10, 0, 1]}, "carrier_frequency": 30e9}


def rays_at(emulator, places):
    for x, y in places:
        accepted(emulator, op="move", node="ue", position=[x, y, 1.5], fade=0)
        yield emulator.rays("bs", "ue")


@pytest.mark.parametrize(("revision", "least", "most"), [(1, 1, 5), (2, 14, 16.5)])
def test_a_cluster_shares_its_power_among_its_rays(revision, least, most):
    link = {"profile": "StoRM-UMi", "los": False, "sinusoids": 32}
    powers = make_emulator(link=link, storm_revision=revision).rays("bs", "ue").powers.reshape(-1, 20)
    # Powers exp(-2u) for a uniform u give 20 tanh(1) = 15.2 effective rays.
    assert least < np.mean(powers.sum(1) ** 2 / (powers**2).sum(1)) < most


def test_a_cluster_has_the_tables_spread():
    link = {"profile": "StoRM-UMi", "los": False, "sinusoids": 32, "rays_per_cluster": 200}
    azimuths = make_emulator(link=link).rays("bs", "ue").aod.reshape(-1, 200)
    assert np.mean(np.std(wrapped(azimuths - azimuths[:, :1]), axis=1)) == pytest.approx(10, rel=0.04)


def test_indoors_as_little_scatter_leaves_near_the_direct_ray_as_in_a_drop():
    def share_beside_the_line(family, **top):
        shares = []
        for seed in range(40):
            link = {"profile": f"{family}-InH", "los": True, "sinusoids": 16}
            rays = make_emulator(seed=seed, link=link, **OFFICE, **top).rays("bs", "ue")
            beside = (np.abs(rays.aod) > 15) & (np.abs(rays.aod) < 50)
            shares.append(rays.powers[beside].sum() / rays.powers[1:].sum())
        return np.mean(shares)

    drop = share_beside_the_line("38.901")
    assert share_beside_the_line("StoRM") == pytest.approx(drop, abs=0.08)
    assert share_beside_the_line("StoRM", storm_revision=1) > drop + 0.1


def test_indoor_clusters_move_with_no_jump():
    emulator = make_emulator(link={"profile": "StoRM-InH", "los": True, "rays_per_cluster": 1}, **OFFICE)
    path = [*rays_at(emulator, [(10, y) for y in np.arange(0, 6, 0.02)])]
    for name in ("aod", "aoa"):
        steps = wrapped(np.diff([getattr(rays, name) for rays in path], axis=0))
        assert np.abs(steps).max() < 15  # a change of sign or of order would be 100 degrees
        assert np.abs(steps.sum(axis=0)).max() > 30


@pytest.mark.parametrize(
    ("profile", "switch", "header", "revision", "warns"),
    [
        ("StoRM-UMi", "CDL-A", {}, 2, True),
        ("CDL-C", "storm-umi", {}, 2, True),
        ("StoRM-UMi", "CDL-A", {}, 1, False),
        ("StoRM-UMi", "CDL-A", {"storm_revision": 2}, 1, True),
        ("CDL-C", "CDL-A", {}, 2, False),
    ],
)
def test_a_log_of_another_revision_names_the_way_to_repeat_it(tmp_path, profile, switch, header, revision, warns):
    command = {"op": "profile", "link": "bs-ue", "profile": switch}
    lines = [{"format": "chanemu command log", "version": 1} | header, {"sample": 5, "command": command}]
    (log := tmp_path / "commands.log").write_text("".join(json.dumps(line) + "\n" for line in lines))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        chanemu.replay(make_emulator(link={"profile": profile}, storm_revision=revision), log)
    assert [f"storm_revision = {3 - revision}" in str(each.message) for each in caught] == [True] * warns


def test_the_tables_of_tr_38900_serve_the_scenarios_that_they_cover():
    link = {"profile": "StoRM-InH", "los": False, "release": 14, "rays_per_cluster": 1, "sinusoids": 16}
    assert len(make_emulator(link=link, **OFFICE).rays("bs", "ue").powers) == 10
    with pytest.raises(chanemu.SceneError, match="no tables for RMa"):
        make_emulator(link=link | {"profile": "StoRM-RMa"})
