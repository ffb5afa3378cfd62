import json

import numpy as np
import pytest
from scipy import stats

import chanemu
from chanemu.analysis import assigned_sectors, drop_scene
from chanemu.analysis.mu_mimo.drops import Deployment, user_count
from chanemu.analysis.mu_mimo.sectors import Sector
from chanemu.studies.mu_mimo.service import Service, serve, subcarrier_frequencies
from support.helpers import power_db, white_noise

SMALL = {"users_per_km2": 300, "array": {"rows": 2, "columns": 2, "pattern": "38.901"}}
FREQUENCIES = subcarrier_frequencies(8)


def users_of(scene):
    return [node for name, node in scene.nodes.items() if name.startswith("ue")]


def test_the_number_of_users_is_poisson():
    counts = [user_count(Deployment(), seed) for seed in range(2000)]
    assert np.mean(counts) == pytest.approx(64.95, abs=0.6)
    assert np.var(counts) == pytest.approx(64.95, rel=0.1)


def test_users_fill_the_hexagon_and_its_floors_and_face_any_way():
    users = [user for seed in range(8) for user in users_of(drop_scene(seed, users_per_km2=10_000))]
    x, y, heights = np.transpose([user.position for user in users])
    assert (abs(y) <= np.sqrt(3) * np.minimum(50, 100 - abs(x))).all()
    assert np.hypot(x, y).min() >= 10
    assert np.mean(x**2 + y**2) == pytest.approx(5 / 12 * 100**2, rel=0.04)
    indoors = np.array([user.enclosure == "low-loss" for user in users])
    assert indoors.mean() == pytest.approx(0.8, abs=0.03)
    assert set(heights[~indoors]) == {1.5}
    assert set(heights[indoors]) == {1.5 + 3 * floor for floor in range(8)}
    assert heights[indoors].mean() == pytest.approx(1.5 + 3 * 2.5, abs=0.4)
    bearings, *tilts = np.transpose([user.orientation for user in users])
    assert stats.kstest(bearings, "uniform", (-180, 360)).pvalue > 0.01
    assert stats.kstest(np.ravel(tilts), "norm", (0, 6)).pvalue > 0.01


def test_a_saved_drop_streams_with_the_link_budgets_snr(tmp_path):
    scene = drop_scene(3, **SMALL)
    (tmp_path / "drop.json").write_text(json.dumps(scene.to_dict()))
    loaded = chanemu.load_scene(tmp_path / "drop.json")
    assert loaded == scene
    sector = max(assigned_sectors(scene, np.linspace(-30e6, 30e6, 200)), key=lambda each: len(each.users))
    emulator = chanemu.Emulator(loaded)
    sent = white_noise(12, 40_000) * np.array([[name == sector.name] for name, _ in emulator.inputs])
    noise, received = emulator.process(0 * sent), emulator.process(sent)
    for index, user in enumerate(sector.users):
        port = emulator.outputs.index((user, 0))
        snr_db = 47 - 4.77 + power_db(sector.channels[:, index]) - (-174 + 10 * np.log10(61.44e6) + 7)
        assert power_db(received[port]) - power_db(noise[port]) == pytest.approx(
            10 * np.log10(1 + 10 ** (snr_db / 10)), abs=0.5
        )


@pytest.mark.parametrize(("profile", "carrier"), [("38.901-UMi", 28e9), ("StoRM-UMa", 60e9)])
def test_each_user_gets_the_emulators_strongest_channel(profile, carrier):
    terminal = {"polarization": "cross", "pattern": "dipole"}
    scene = drop_scene(1, **SMALL, terminal=terminal, profile=profile, carrier_frequency=carrier, indoor_share=0.4)
    data = scene.to_dict() | {"reference_loss_db": 0}
    for node in data["nodes"].values():
        node.pop("tx_power_dbm", None)
    emulator = chanemu.Emulator(chanemu.Scene.from_dict(data))
    sectors = assigned_sectors(scene, FREQUENCIES)
    assert sum(len(sector.users) for sector in sectors) == len(users_of(scene)) > 3
    for sector in sectors:
        for index, user in enumerate(sector.users):
            responses = [emulator.paths(each.name, user).frequency_response(FREQUENCIES) for each in sectors]
            np.testing.assert_allclose(sector.channels[:, index].transpose(1, 2, 0), max(responses, key=power_db), 1e-6)


def test_sectors_serve_the_users_in_front_of_them():
    scene = drop_scene(2, **SMALL | {"users_per_km2": 2500})
    offsets = [
        np.angle(complex(*scene.nodes[user].position[:2]) * np.exp(-2j * np.pi * index / 3), deg=True)
        for index, sector in enumerate(assigned_sectors(scene, FREQUENCIES))
        for user in sector.users
    ]
    assert np.mean(np.abs(offsets) < 70) > 0.9


def test_a_lone_user_gets_the_rate_of_its_link_budget():
    channels = np.full((12, 1, 1, 4), 1e-6 + 0j)
    snr = 10 ** ((47 - 120 - (-173.975 + 10 * np.log10(792 * 60e3) + 7)) / 10) * 4
    rates = serve([Sector("only", ("ue",), channels)], Service()).rates
    assert rates == pytest.approx([792 * 60e3 * 16 / 17 * np.log2(1 + snr)])


@pytest.mark.parametrize("profile", ["38.901-UMi", "StoRM-UMi"])
def test_two_users_at_one_point_and_empty_sectors_give_finite_rates(profile):
    data = drop_scene(1, **SMALL, profile=profile).to_dict()
    data["nodes"] = {name: node for name, node in data["nodes"].items() if name.startswith("sector") or name == "ue0"}
    data["nodes"]["ue1"] = data["nodes"]["ue0"]
    data["links"] = data["links"][:6]
    sectors = assigned_sectors(chanemu.Scene.from_dict(data), FREQUENCIES)
    assert min(len(sector.users) for sector in sectors) == 0
    rates = serve(sectors, Service()).rates
    assert rates.shape == (2,)
    assert (np.isfinite(rates) & (rates > 0)).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"users_per_km2": 0}, "puts no users in the cell"),
        ({"radius": 1000}, "puts too many users"),
        ({"indoor_share": 80}, "indoor_share = 80"),
        ({"radius": 30, "profile": "38.901-UMa"}, "use at least 70"),
        ({"raduis": 50}, 'did you mean "radius"'),
        ({"array": {"rows": 0}}, "array.rows = 0"),
    ],
)
def test_a_bad_drop_is_named(settings, message):
    with pytest.raises(chanemu.SceneError, match=message):
        drop_scene(**settings)


def test_users_with_unlike_port_counts_are_refused():
    data = drop_scene(1, **SMALL).to_dict()
    data["nodes"]["ue0"]["antenna"]["columns"] = 2
    with pytest.raises(chanemu.SceneError, match="1 and 2 ports"):
        assigned_sectors(chanemu.Scene.from_dict(data), FREQUENCIES)
