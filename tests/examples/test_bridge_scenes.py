import configparser

import pytest

import chanemu
from chanemu.bridge.plan import loose_ends, planned_radios
from support.helpers import ROOT

FOLDER = ROOT / "examples/bridge"


@pytest.mark.parametrize(("name", "radios"), [("one_terminal", 2), ("three_terminals", 4)])
def test_the_radio_settings_match_their_scene(name, radios):
    scene = chanemu.load_scene(FOLDER / f"{name}.toml")
    plans = planned_radios(scene)
    assert len(plans) == radios
    for plan in plans:
        settings = configparser.ConfigParser()
        settings.read_string((FOLDER / f"{plan.name}.conf").read_text())
        arguments = dict(pair.split("=") for pair in settings["rf"]["device_args"].split(","))
        assert ((arguments["tx_port"],), (arguments["rx_port"],)) == (plan.from_radio, plan.to_radio)
        assert float(arguments["base_srate"]) == scene.sample_rate


@pytest.mark.parametrize("name", ["downlink", "one_terminal", "three_terminals"])
def test_every_stream_of_an_example_has_a_link_and_a_radio(name):
    assert loose_ends(chanemu.load_scene(FOLDER / f"{name}.toml")) == []
