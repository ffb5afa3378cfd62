"""A direct ray on the true line keeps the phase of the distance."""

import numpy as np
import pytest

from chanemu import SceneError
from support.exact_sum import promise_error_db
from support.helpers import LIGHT, accepted, make_emulator, make_scene

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")  # of the laws' ranges

RATE = 1e6
FEW_RAYS = {"los": True, "sinusoids": 8}
LINKS = [
    {"profile": "LOS"},
    {"profile": "38.901-RMa"} | FEW_RAYS,
    {"profile": "rural-CDL-D"},
    {"profile": "CDL-D", "angles": "direct"},
    {"profile": "TDL-D", "direct_doppler_ratio": "auto"},
]
STORM = {"profile": "StoRM-RMa", "rays_per_cluster": 1} | FEW_RAYS


def worst_drift(emulator, seconds, carrier, way=("bs", "ue"), each_step=lambda: None):
    turned = []
    for _ in range(40):
        nodes = emulator.command({"op": "state"})["nodes"]
        distance = np.linalg.norm(np.subtract(nodes["ue"]["position"], nodes["bs"]["position"]))
        turned.append(emulator.paths(*way).gains[0, 0, 0] * np.exp(2j * np.pi * distance * carrier / LIGHT))
        each_step()
        emulator.skip(round(seconds * RATE / 40))
    # Squared, as a vertical antenna's field may change its sign in passing.
    return np.abs(np.angle((np.array(turned) / turned[0]) ** 2)).max() / 2


def moving(link, position, velocity, carrier, **top):
    ue = {"position": position, "velocity": velocity}
    return make_emulator(sample_rate=RATE, carrier_frequency=carrier, ue=ue, link=link, **top)


@pytest.mark.parametrize("link", LINKS, ids=lambda link: link["profile"])
def test_over_30_km(link):
    assert worst_drift(moving(link, [0, 3000, 1.5], [30, 0, 0], 3.5e9), 1000, 3.5e9) < 0.1


@pytest.mark.parametrize("link", [*LINKS[:2], STORM], ids=lambda link: link["profile"])
def test_in_a_pass_at_5_cm_and_28_ghz(link):
    assert worst_drift(moving(link, [-0.5, 0.05, 25], [50, 0, 0], 28e9), 0.02, 28e9) < 0.1


def test_on_a_second_carrier_and_under_commands():
    link = LINKS[1] | {"direction": "both"}
    emulator = moving(link, [0, 3000, 1.5], [30, 0, 0], 28e9, uplink_frequency=27e9)
    headings = iter(np.linspace(0, 1, 40))

    def steer():
        accepted(emulator, op="move", node="ue", velocity=[30, 9 * next(headings), 0])

    assert worst_drift(emulator, 100, 27e9, ("ue", "bs"), steer) < 0.1


def test_the_promise_holds_where_the_phase_is_corrected():
    ue = {"position": [-0.5, 0.05, 25], "velocity": [50, 0, 0]}
    scene = make_scene(sample_rate=RATE, carrier_frequency=28e9, ue=ue, link={"profile": "LOS"})
    assert promise_error_db(scene, start=8000, count=6000) < -60


@pytest.mark.parametrize(
    ("link", "text"), [({"profile": "CDL-A"}, "needs a direct ray"), ({"profile": "CDL-E", "mean_aoa": 9}, "mean_aoa")]
)
def test_angles_that_cannot_put_a_direct_ray_on_the_line_are_refused(link, text):
    with pytest.raises(SceneError, match=text):
        make_scene(link=link | {"angles": "direct"})
