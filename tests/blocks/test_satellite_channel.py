"""The Satellite Channel: what each argument does to the channel, and how a wrong one is named."""

import math

import numpy as np
import pytest

from chanemu import ChanemuWarning, SceneError
from chanemu.blocks import satellite_channel
from support.flowgraphs import streamed
from support.helpers import LIGHT, accepted
from support.orbits import START, STATION, TLE

pytestmark = pytest.mark.filterwarnings("error::chanemu.ChanemuWarning")

RADIUS, GRAVITY = 6371e3, 3.986004418e14
GEOSTATIONARY_RADIUS, EQUATOR_RADIUS = 42164.17e3, 6378.137e3


@pytest.fixture
def made():
    """Without a time of flight it gets a length tag, and so needs no planner's process."""
    blocks = []

    def make(propagation_delay=False, **keys):
        framing = {"propagation_delay": propagation_delay, "length_tag": None if propagation_delay else "packet_len"}
        blocks.append(satellite_channel(**{"sample_rate": 2e5} | framing | keys))
        return blocks[-1]

    yield make
    for block in blocks:
        block.close()


def first_report(block):
    emulator, reports = block.emulator, []
    stop = emulator.watch(reports.append, rate=10_000)
    emulator.process(np.zeros((len(emulator.inputs), 20), np.complex64))
    stop()
    return reports[0]


def first_link(block):
    return first_report(block)["links"]["sat-ue"]


def slant_range(elevation, height=600e3):
    """TR 38.811, 6.6-3."""
    rise = RADIUS * math.sin(math.radians(elevation))
    return math.sqrt(rise**2 + height**2 + 2 * height * RADIUS) - rise


def overhead_shift(elevation, carrier=2e9, height=600e3):
    """TR 38.811, 5.3.4.3."""
    speed = math.sqrt(GRAVITY / (RADIUS + height))
    return carrier * speed / LIGHT * RADIUS / (RADIUS + height) * math.cos(math.radians(elevation))


def test_by_default_a_carrier_comes_out_with_the_delay_and_shift_of_a_pass_at_ten_degrees(made):
    [y] = streamed(made(propagation_delay=True), np.ones((1, 4000), np.complex64))
    assert np.argmax(abs(y) > 0.5) == pytest.approx(15 + slant_range(10) / LIGHT * 2e5, abs=1)
    assert abs(y[2000:]) == pytest.approx(1, abs=0.01)
    assert np.angle(np.vdot(y[2000:-1], y[2001:])) * 2e5 / (2 * np.pi) == pytest.approx(overhead_shift(10), abs=3)


def test_an_ideal_pass_takes_its_height_and_its_place_in_the_sky(made):
    link = first_link(made(height=1200e3, max_elevation=40, start_elevation=40, azimuth=250))
    assert [link["elevation"], link["azimuth"], link["range"]] == pytest.approx(
        [40, 250, slant_range(40, 1200e3)], 1e-4
    )


def test_elements_give_the_measured_shift_and_start_at_the_next_pass_by_default(made, tmp_path):
    keys = {"station": STATION, "carrier_frequency": 437.175e6}
    # Its first measured frequency was 437.1842 MHz, from a carrier near 437.1748 MHz.
    assert first_link(made(True, tle=TLE, start_time=START, **keys))["doppler_shift"] == pytest.approx(9400, abs=400)
    file = tmp_path / "elements.txt"
    file.write_text("\r\n".join(["ATL-1", *TLE]))
    report = first_report(made(tle_file=file, satellite="atl-1", **keys))
    assert report["utc"].startswith("2019-12-07T23:07")
    assert 0 <= report["links"]["sat-ue"]["elevation"] < 0.1


def test_a_gateway_adds_its_way_to_a_geostationary_satellite(made):
    block = made(True, geostationary=30, station=(0, 30, 0), gateway=(0, 90, 0))
    feeder = math.sqrt(GEOSTATIONARY_RADIUS**2 + EQUATOR_RADIUS**2 - GEOSTATIONARY_RADIUS * EQUATOR_RADIUS)  # 60°
    [delay] = block.emulator.paths("sat", "ue").delays
    assert delay * LIGHT == pytest.approx(GEOSTATIONARY_RADIUS - EQUATOR_RADIUS + feeder, abs=10)


def test_each_direction_has_its_own_carriers(made):
    keys = {"station": (0, 0, 0), "gateway": (0, 0, 0), "feeder_frequency": 4e8, "feeder_return_frequency": 3e8}
    link = first_link(made(direction="both", uplink_frequency=1.5e9, **keys))
    shifts = [link["doppler_shift"], link["uplink"]["doppler_shift"]]
    assert shifts == pytest.approx([overhead_shift(10, 2.4e9), overhead_shift(10, 1.8e9)], abs=5)


def test_a_reference_point_leaves_the_difference_of_the_shifts(made):
    assert first_link(made(remove="doppler"))["doppler_shift"] == pytest.approx(0, abs=0.01)
    link = first_link(made(remove="doppler", start_elevation=90, reference_point=(10e3, 0, 0)))  # it flies east
    assert link["doppler_shift"] == pytest.approx(-overhead_shift(90 - math.degrees(10 / 600)), rel=0.1)


def test_the_remaining_delay_is_what_the_reference_point_has(made):
    block = made(True, remove="both", remaining_delay=1e-3)
    assert block.emulator.paths("sat", "ue").delays == pytest.approx([1e-3])


def test_the_link_budget_counts_powers_dishes_loss_and_noise(made):
    antennas = {"sat_gain_db": 30, "ue_diameter": 2}
    budget = {"sat_power_dbm": 10, "ue_noise_figure_db": 4, "ue_power_dbm": 20, "sat_noise_figure_db": 2}
    block = made(direction="both", **antennas, **budget)
    wavelength = LIGHT / 2e9
    gains_db = 30 + 10 * math.log10(0.6 * (math.pi * 2 / wavelength) ** 2)
    common_db = gains_db - 20 * math.log10(4 * math.pi * slant_range(10) / wavelength) + 174 - 10 * math.log10(2e5)
    link = first_link(block)
    assert [link["snr_db"], link["uplink"]["snr_db"]] == pytest.approx([common_db + 6, common_db + 18], abs=0.1)
    block.set_ue_noise_figure_db(7)
    block.set_sat_noise_figure_db(None)
    link = first_link(block)
    assert [link["snr_db"], link["uplink"]["snr_db"]] == [pytest.approx(common_db + 3, abs=0.1), None]


@pytest.mark.parametrize(
    ("keys", "least_db", "most_db"),
    [
        ({"ue_polarization": "v"}, -3.1, -2.9),
        ({"ue_polarization": "lhcp"}, -301, -60),
        ({"ue_gain_db": 30, "ue_pointing": "zenith"}, -301, -20),
        ({"ue_gain_db": 30, "ue_pointing": "zenith", "start_elevation": 90}, -0.1, 0.1),
        ({"sat_gain_db": 30, "sat_pointing": "nadir"}, -301, -20),
    ],
)
def test_polarisation_and_pointing_cost_what_they_should(made, keys, least_db, most_db):
    assert least_db < first_link(made(**keys))["gain_db"] < most_db


def test_setters_change_their_own_keys_and_options_wait_for_their_profile(made):
    block = made(reference_loss_db=160)
    with pytest.warns(ChanemuWarning, match='delay_spread = "auto" has no effect on LOS'):
        block.set_delay_spread("auto")
    changes = {
        "profile": "NTN-TDL-A",
        "environment": "urban",
        "path_loss": "NTN-urban",
        "max_doppler": 5,
        "gain_db": -3,
    }
    for name, value in ({"speed": 2, "heading": 90, "snr_db": 12} | changes).items():
        block.follow_dialog(name, value)
    state = accepted(block, op="state")
    assert state["links"]["sat-ue"].items() >= (changes | {"delay_spread": "auto"}).items()
    assert [*state["nodes"]["ue"]["velocity"], state["nodes"]["ue"]["snr_db"]] == pytest.approx([0, 2, 0, 12])
    with pytest.warns(ChanemuWarning, match="height cannot change"):
        block.follow_dialog("height", 5e5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"height": 600}, "height = 600 is 600 m; for kilometres"),
        ({"max_elevation": 5}, "start_elevation = 10.0 lies above max_elevation"),
        ({"tle": TLE}, "station is missing; tle needs"),
        ({"gateway": STATION}, "station is missing; gateway needs"),
        ({"tle": TLE, "geostationary": 0}, "tle and geostationary both"),
        ({"tle": [TLE[0], TLE[1][:-1] + "1"], "station": STATION}, "tle .*checksum"),
        ({"tle": TLE, "station": STATION, "start_time": "2019-12-07 23:09"}, "start_time .* no time zone"),
        ({"geostationary": 0, "station": (138, -34, 0)}, "station"),
        ({"station": STATION, "gateway": (138, -34, 0)}, "gateway"),
        ({"station": STATION, "gateway": STATION, "feeder_frequency": 28}, "feeder_frequency = 28"),
        ({"ue_polarization": "right"}, 'ue_polarization = "right"'),
        ({"sat_pointing": "zenith"}, 'sat_pointing = "zenith"'),
        ({"snr_db": 3, "ue_noise_figure_db": 3}, "snr_db and ue_noise_figure_db both"),
        ({"sat_power_dbm": 500}, "sat_power_dbm = 500"),
        ({"remove": "shift"}, 'remove = "shift"'),
        ({"remove": "both", "reference_point": (1, 2)}, "reference_point"),
        ({"profile": "NTN-TDL-C", "delay_spread": 30}, "delay_spread = 30"),
        ({"length_tag": "packet_len"}, "length_tag .* set propagation_delay to False"),
    ],
)
def test_a_fault_names_the_argument(keys, message):
    with pytest.raises(SceneError, match="^" + message) as caught:
        satellite_channel(sample_rate=2e5, **keys)
    assert "nodes." not in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"geostationary": 140, "station": STATION, "height": 5e5}, "height has no effect beside geostationary"),
        ({"ue_power_dbm": 23}, 'ue_power_dbm has no effect with direction = "downlink"'),
        ({"feeder_frequency": 28e9}, "feeder_frequency has no effect without gateway"),
        ({"reference_point": (1, 0, 0)}, "reference_point has no effect without remove"),
        ({"path_loss": "none", "reference_loss_db": 150}, "reference_loss_db has no effect"),
        ({"snr_db": 10}, "has cancelled the path loss at the start by adding 164.2 dB"),
    ],
)
def test_an_argument_that_does_less_than_it_seems_to_gets_a_warning(made, keys, message):
    with pytest.warns(ChanemuWarning, match=message):
        made(**keys)
