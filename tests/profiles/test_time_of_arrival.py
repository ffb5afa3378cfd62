"""TR 38.901, 7.6.9."""

import numpy as np
import pytest

from support.helpers import LIGHT, accepted, make_emulator
from support.places import over_places

pytestmark = pytest.mark.filterwarnings("ignore::chanemu.ChanemuWarning")

FEW_RAYS = {"StoRM": {"rays_per_cluster": 1}, "38.901": {}}


def first_delays(count, family, scenario, **options):
    options = {"profile": f"{family}-{scenario}", "los": False, "excess_delay": True} | FEW_RAYS[family] | options
    return np.array([rays.delays.min() for rays in over_places(count, 8, [50, 0, 1.5], options)])


@pytest.mark.parametrize(
    ("family", "scenario", "mean", "deviation"),
    [("StoRM", "UMi", -7.5, 0.5), ("38.901", "RMa", -8.33, 0.26)],
)
def test_the_excess_delay_has_the_tables_law(family, scenario, mean, deviation):
    logs = np.log10(first_delays(120, family, scenario))
    assert (logs.mean(), logs.std()) == pytest.approx((mean, deviation), abs=deviation / 5)


@pytest.mark.parametrize("family", FEW_RAYS)
def test_a_hall_bounds_it_and_a_line_of_sight_has_none(family):
    assert first_delays(20, family, "InF-DL", hall=[6, 5, 4]).max() == pytest.approx(2 * 6 / LIGHT)
    assert not first_delays(3, family, "InF-DL", los=True).any()


@pytest.mark.parametrize("family", FEW_RAYS)
def test_it_moves_every_path_alike_on_top_of_the_flight_time(family):
    emulator = make_emulator(
        link={"profile": f"{family}-UMa", "los": False, "propagation_delay": True, "sinusoids": 32}
    )
    emulator.skip(10)
    before = emulator.paths("bs", "ue")
    assert before.delays.min() == pytest.approx(np.hypot(200, 23.5) / LIGHT)
    accepted(emulator, op="set", link="bs-ue", excess_delay=True, fade=0)
    after = emulator.paths("bs", "ue")
    later = after.delays - before.delays
    assert later == pytest.approx(later[0], abs=1e-12)
    assert 10e-9 < later[0] < 160e-9
    assert after.gains == pytest.approx(before.gains, abs=1e-5)
