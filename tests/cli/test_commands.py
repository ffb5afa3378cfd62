import json

import matplotlib.image
import numpy as np
import pytest

from chanemu.analysis.sounding import sound
from chanemu.control.server import ControlServer
from support.cli import call_cli
from support.helpers import ROOT, accepted, custom, make_emulator, scene_dict

STREET = ROOT / "examples/scenes/street.toml"


def assert_one_line(result, message):
    assert result.returncode == 1
    assert len(result.stderr.splitlines()) == 1, result.stderr
    assert message in result.stderr


@pytest.fixture
def served():
    emulator = make_emulator()
    with ControlServer(emulator, "tcp://127.0.0.1:*") as server:
        yield emulator, lambda *words: call_cli("ctl", "--endpoint", server.endpoint, "--timeout", 20, *words)


def test_ctl_takes_words_units_and_json(served):
    emulator, ctl = served
    for words in (
        "move ue position=-80,40,1.5 velocity=[0,36km/h,0]",
        "profile bs-ue CDL-A delay_spread=30ns",
        '{"op":"set","link":"bs-ue","gain_db":-10}',
    ):
        assert json.loads(ctl(*words.split()).stdout) == {"ok": True, "sample": 0}
    state = json.loads(ctl("state").stdout)
    assert state == accepted(emulator, op="state") | {"telemetry": None}
    node, link = state["nodes"]["ue"], state["links"]["bs-ue"]
    assert (node["position"], node["velocity"]) == ([-80, 40, 1.5], [0, 10, 0])
    assert (link["profile"], link["delay_spread"], link["gain_db"]) == ("CDL-A", 30e-9, -10)


def test_ctl_explains_what_fails_and_prints_names_as_they_are(served):
    _, ctl = served
    assert_one_line(ctl("move", "[bold]ue", "position=0,0,0"), 'node = "[bold]ue" is not in the scene')
    assert_one_line(ctl("set", "bs-ue", "gain_db=3"), "write KEY=VALUE")


def test_plot_saves_a_picture_whatever_the_names(tmp_path):
    scene = tmp_path / "odd.json"
    scene.write_text(json.dumps(scene_dict(link=custom(name=r"$\nonsense$"))))
    for path in (STREET, scene):
        result = call_cli("plot", path, cwd=tmp_path)
        assert (result.returncode, result.stderr) == (0, "")
        assert matplotlib.image.imread(tmp_path / f"{path.stem}.png")[..., :3].std() > 0.1


def test_the_picture_shows_the_response_of_the_paths():
    emulator = make_emulator(sample_rate=1e6, link=custom({}, {"delay": 4e-6, "doppler": 50}))
    sounding = sound(emulator, ("bs", "ue"), 0.1, steps=11)
    expected = 1 + np.exp(2j * np.pi * (50 * sounding.times[:, None] - 4e-6 * sounding.frequencies))
    np.testing.assert_allclose(sounding.times, np.arange(11) / 100)
    np.testing.assert_allclose(sounding.response, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plot", "absent.toml"], "absent.toml: cannot be read"),
        (["plot", STREET, "--link", "bs_ue"], 'did you mean "bs-ue"?'),
        (["plot", STREET, "--duration", "5 parsecs"], "has no unit of time"),
        (["plot", STREET, "-o", "picture.doc"], "end a picture's name with"),
        (["plot", STREET, "-o", "no/such/folder.png"], "no/such/folder.png"),
    ],
)
def test_a_mistake_gets_one_line(arguments, message, tmp_path):
    assert_one_line(call_cli(*arguments, cwd=tmp_path), message)
