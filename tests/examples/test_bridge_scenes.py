"""The examples for radio stacks: each scene agrees with the settings of its radios."""

import configparser
import csv
import math
import re

import pytest

import chanemu
from chanemu.bridge.plan import loose_ends, planned_radios
from support.helpers import ROOT

SRSRAN, OAI = ROOT / "examples/bridge", ROOT / "examples/oai"
SETTINGS = {
    "one_terminal": ["enb", "ue1"],
    "two_terminals": ["enb", "ue1", "ue2"],
    "three_terminals": ["enb", "ue1", "ue2", "ue3"],
    "two_antennas": ["enb_2x2", "ue1_2x2"],
    "handover": ["enb_handover", "ue1"],
}


def srsran_settings(name):
    settings = configparser.ConfigParser()
    settings.read_string((SRSRAN / f"{name}.conf").read_text())
    return settings


def oai_numbers(name):
    text = (OAI / f"{name}.conf").read_text()
    text = re.sub("#.*", "", re.sub('@include "(.*)"', lambda found: (OAI / found[1]).read_text(), text))
    return {key: float(value) for key, value in re.findall(r"([\w-]+) = (-?[\d.]+);", text)}


def nr_frequency(arfcn):
    """TS 38.104, 5.4.2.1."""
    return 5e3 * arfcn if arfcn < 600_000 else 3e9 + 15e3 * (arfcn - 600_000)


def earth_fixed(latitude, longitude):
    """A point on the WGS 84 ellipsoid."""
    latitude, longitude, eccentricity_squared = math.radians(latitude), math.radians(longitude), 6.69437999014e-3
    radius = 6378137 / math.sqrt(1 - eccentricity_squared * math.sin(latitude) ** 2)
    across, up = radius * math.cos(latitude), radius * (1 - eccentricity_squared) * math.sin(latitude)
    return [across * math.cos(longitude), across * math.sin(longitude), up]


@pytest.mark.parametrize("path", sorted([*SRSRAN.glob("*.toml"), *OAI.glob("*.toml")]), ids=lambda path: path.stem)
def test_every_stream_of_an_example_has_a_link_and_a_radio(path):
    assert loose_ends(chanemu.load_scene(path)) == []


@pytest.mark.parametrize("name", SETTINGS)
def test_the_settings_of_srsran_match_their_scene(name):
    scene = chanemu.load_scene(SRSRAN / f"{name}.toml")
    sent, received = [], []
    for settings in map(srsran_settings, SETTINGS[name]):
        arguments = dict(pair.split("=") for pair in settings["rf"]["device_args"].split(","))
        sent += [value for key, value in arguments.items() if key.startswith("tx_port")]
        received += [value for key, value in arguments.items() if key.startswith("rx_port")]
        assert float(arguments["base_srate"]) == scene.sample_rate
    plans = planned_radios(scene)
    assert sent == [endpoint for plan in plans for endpoint in plan.from_radio]
    assert received == [endpoint for plan in plans for endpoint in plan.to_radio]
    # Band 7 of TS 36.101, table 5.7.3-1, with its duplex spacing of 120 MHz.
    downlink = 2620e6 + 100e3 * (int(settings["rat.eutra"]["dl_earfcn"]) - 2750)
    assert (scene.carrier_frequency, scene.uplink_frequency) == pytest.approx((downlink, downlink - 120e6))


@pytest.mark.parametrize("name", ["ue1", "ue1_2x2", "ue2", "ue3"])
def test_the_core_knows_every_terminal(name):
    card = srsran_settings(name)["usim"]
    rows = csv.reader((SRSRAN / srsran_settings("epc")["hss"]["db_file"]).read_text().splitlines())
    assert [card["imsi"], card["k"], "opc", card["opc"]] in [row[2:6] for row in rows]


@pytest.mark.parametrize(
    ("name", "gnb"), [("one_terminal", "gnb"), ("geostationary", "gnb_geostationary"), ("low_orbit", "gnb_low_orbit")]
)
def test_the_settings_of_oai_match_their_scene(name, gnb):
    scene, cell = chanemu.load_scene(OAI / f"{name}.toml"), oai_numbers(gnb)
    spacing = 15e3 * 2 ** cell["subcarrierSpacing"]
    down = cell["dl_absoluteFrequencyPointA"]
    up = cell.get("ul_absoluteFrequencyPointA", down)
    centres = [nr_frequency(point_a) + 6 * spacing * cell["dl_carrierBandwidth"] for point_a in (down, up)]
    assert [scene.carrier_frequency, scene.uplink_frequency or scene.carrier_frequency] == pytest.approx(centres)
    assert scene.sample_rate == pytest.approx(512 * spacing)
    assert planned_radios(scene)[0].from_radio == (f"tcp://127.0.0.1:{cell['serverport']:.0f}",)


def test_the_timing_advance_that_oai_is_told_is_the_round_trip_of_the_scene():
    scene = chanemu.load_scene(OAI / "geostationary.toml")
    cell, terminal = oai_numbers("gnb_geostationary"), [oai_numbers("ue")[axis] for axis in "xyz"]
    satellite = [1.3 * cell[f"position{axis}-r17"] for axis in "XYZ"]
    state = chanemu.Emulator(scene).command({"op": "state"})
    assert satellite == pytest.approx(state["nodes"]["sat"]["ecef_position"], abs=1.3)
    assert terminal == pytest.approx(earth_fixed(*scene.origin[:2]), abs=0.1)
    feeder = 4.072e-9 * cell["ta-Common-r17"]
    gateway = earth_fixed(*scene.nodes["gateway"].location[:2])
    assert feeder == pytest.approx(2 * math.dist(satellite, gateway) / 299_792_458, abs=2e-8)
    assert 1e-3 * cell["cellSpecificKoffset_r17"] > feeder + 2 * math.dist(satellite, terminal) / 299_792_458


def test_the_ephemeris_that_oai_is_told_is_that_of_the_scene_when_it_is_overhead():
    scene, cell = chanemu.load_scene(OAI / "low_orbit.toml"), oai_numbers("gnb_low_orbit")
    start = chanemu.Emulator(scene).command({"op": "state"})["nodes"]["sat"]
    position = [1.3 * cell[f"position{axis}-r17"] for axis in "XYZ"]
    velocity = [0.06 * cell[f"velocityV{axis}-r17"] for axis in "XYZ"]
    # The last degree of elevation is 10.5 km of the way, in which the orbit bends by 8 m and 11 m/s.
    time = 600e3 * math.tan(math.radians(1)) / math.hypot(*velocity)
    assert math.dist([x - v * time for x, v in zip(position, velocity, strict=True)], start["ecef_position"]) < 30
    assert math.dist(velocity, start["ecef_velocity"]) < 12
    assert [oai_numbers("ue")[axis] for axis in "xyz"] == pytest.approx(earth_fixed(*scene.origin[:2]), abs=0.1)
