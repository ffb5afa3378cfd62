import warnings

import pytest

from support.helpers import make_emulator

SECTOR, INDOORS, IN_A_CAR = {"antenna": {"pattern": "38.901"}}, {"enclosure": "low-loss"}, {"enclosure": "car"}


def warnings_of(**keys):
    with warnings.catch_warnings(record=True, action="always") as caught:
        make_emulator(**keys)
    return [str(each.message) for each in caught if "has no effect" in str(each.message)]


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ({"bs": SECTOR, "ue": SECTOR, "link": {"profile": "TDL-A"}}, "nodes.bs: the antenna's pattern"),
        ({"ue": INDOORS, "link": {"path_loss": "free-space"}}, "nodes.ue: enclosure"),
        ({"ue": INDOORS, "link": {"path_loss": "InH-NLOS"}}, "nodes.ue: enclosure"),
        ({"ue": IN_A_CAR, "link": {"profile": "38.901-UMa"}}, "nodes.ue: enclosure"),
        ({"ue": {"indoor_distance": 5}, "link": {"path_loss": "UMa"}}, "nodes.ue: indoor_distance"),
        ({"link": {"profile": "rural-CDL-A", "shadowing_db": 8}}, "the link bs-ue: shadowing_db"),
    ],
)
def test_a_setting_that_nothing_uses_is_named_once(keys, start):
    (message,) = warnings_of(**keys)
    assert message.startswith(start)


def test_a_ratio_for_a_direct_ray_that_the_table_lacks_is_named(tmp_path):
    (tmp_path / "taps.csv").write_text("delay_ns,power_db\n0,0\n50,-3\n")
    link = {"profile": "custom-TDL", "file": str(tmp_path / "taps.csv")}
    assert not warnings_of(link=link)
    assert "direct_doppler_ratio" in warnings_of(link=link | {"direct_doppler_ratio": 0.2})[0]


@pytest.mark.parametrize(
    "keys",
    [
        {"bs": SECTOR},
        {"ue": INDOORS | {"indoor_distance": 5}, "link": {"profile": "TDL-A", "path_loss": "UMa"}},
        {"ue": INDOORS, "link": {"profile": "38.901-UMa"}},
        {"ue": IN_A_CAR, "link": {"profile": "38.901-UMa", "path_loss": "profile"}},
        {"link": {"profile": "rural-CDL-A", "shadowing_db": 8, "path_loss": "profile"}},
        {"ue": INDOORS, "events": [{"time": 1, "op": "set", "link": "bs-ue", "path_loss": "UMa"}]},
    ],
)
def test_settings_that_are_used_bring_no_warning(keys):
    assert not warnings_of(**keys)
