"""From the Satellite Channel's arguments to its scene."""

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from chanemu.blocks.base.dialog_block import SCENE_KEYS, noise_of
from chanemu.blocks.base.link_options import Table
from chanemu.errors import SceneError
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import one_of
from chanemu.scene.loading import Scene

_ELEMENTS = ("tle", "tle_file")
_ORBITS = (*_ELEMENTS, "geostationary")
_IDEAL_PASS = ("height", "max_elevation", "start_elevation", "azimuth")
_POINTING: dict[str, dict[str, Table]] = {
    "sat": {"track": {"point_at": "ue"}, "nadir": {"point_at": "nadir"}},
    "ue": {"track": {"point_at": "sat"}, "zenith": {"orientation": [0, -90, 0]}},
}
# A fault names a place in the scene, which the block's user has never seen.
_ARGUMENTS = {
    r"nodes\.sat\.trajectory\.(?:orbit\.)?": "",
    r"nodes\.(sat|ue)\.antenna\.": r"\1_",
    r"nodes\.(sat|ue)\.tx_power_dbm": r"\1_power_dbm",
    r"nodes\.(sat|ue)\.noise_figure_db": r"\1_noise_figure_db",
    r"nodes\.(sat|ue)\.(\w+ .*?)noise_figure_db": r"\2\1_noise_figure_db",
    r"nodes\.gateway\.location": "gateway",
    r"nodes\.(?:sat|ue)\.(?=snr|signal)": "",
    r"links\[0\]\.feeder\.(?=frequency|return)": "feeder_",
    r"links\[0\]\.reference_point\.position": "reference_point",
    r"links\[0\]\.(?:reference_point\.)?": "",
    r"^origin\b": "station",
}


def satellite_scene(dialog: Table, velocity: Any, profile: Table) -> Scene:
    """Raises a SceneError that names the argument."""
    try:
        return Scene.from_dict(_scene(dialog, velocity, profile))
    except (Problem, SceneError) as error:
        text = str(error)
    for place, argument in _ARGUMENTS.items():
        text = re.sub(place, argument, text)
    raise SceneError(text)


def idle_arguments(dialog: Table, defaults: Table) -> Iterator[tuple[str, str]]:
    """Those that are given in vain, each with the reason."""
    orbit, direction = _orbit_key(dialog), str(dialog["direction"]).strip().lower()
    downlink = ("sat_power_dbm", "ue_noise_figure_db", "feeder_frequency")
    uplink = ("ue_power_dbm", "sat_noise_figure_db", "feeder_return_frequency", "uplink_frequency")
    for is_idle, names, reason in (
        (orbit, _IDEAL_PASS, f"beside {orbit}, as it describes an ideal pass"),
        (orbit != "tle_file", ("satellite",), "without tle_file"),
        (direction == "downlink", uplink, 'with direction = "downlink"'),
        (direction == "uplink", downlink[:2], 'with direction = "uplink"'),
        (dialog["gateway"] is None, (downlink[2], uplink[2]), "without gateway"),
        (_removed(dialog) == "none", ("reference_point", "remaining_delay"), "without remove"),
    ):
        yield from ((name, reason) for name in names if is_idle and not np.array_equal(dialog[name], defaults[name]))


def _scene(dialog: Table, velocity: Any, profile: Table) -> Table:
    orbit = _orbit_key(dialog)
    if dialog["station"] is None and (orbit or dialog["gateway"] is not None):
        text = f"is missing; {orbit or 'gateway'} needs the terminal's (latitude, longitude, altitude)"
        raise Problem(("station",), text)
    nodes = {
        "sat": _radio(dialog, "sat") | {"trajectory": _trajectory(dialog, orbit)},
        "ue": _radio(dialog, "ue") | {"velocity": velocity},
    }
    link = {key: dialog[key] for key in ("direction", "gain_db", "path_loss", "propagation_delay")}
    link |= {"between": ["sat", "ue"]} | profile
    if dialog["length_tag"] and dialog["propagation_delay"]:
        text = "keeps each packet in its place, which the time of flight would not; set propagation_delay to False"
        raise Problem(("length_tag",), text)
    if dialog["gateway"] is not None:
        nodes["gateway"] = {"location": dialog["gateway"]}
        carriers = {key: dialog[f"feeder_{key}"] for key in ("frequency", "return_frequency")}
        link["feeder"] = {"gateway": "gateway"} | _given(carriers)
    if (removed := _removed(dialog)) != "none":
        point = {"position": dialog["reference_point"], "remaining_delay": dialog["remaining_delay"]}
        link["reference_point"] = point | {"remove": removed}
    scene = {key: dialog[key] for key in (*SCENE_KEYS, "reference_loss_db", "uplink_frequency") if key in dialog}
    start_time = dialog["start_time"] or ("next pass" if orbit in _ELEMENTS else None)
    return _given(scene | {"origin": dialog["station"], "start_time": start_time, "nodes": nodes, "links": [link]})


def _orbit_key(dialog: Table) -> str | None:
    given = [key for key in _ORBITS if dialog[key] is not None]
    if len(given) > 1:
        raise Problem((given[0],), f"and {given[1]} both give the orbit; leave one out")
    return given[0] if given else None


def _trajectory(dialog: Table, orbit: str | None) -> Table:
    if orbit is None:
        return {"orbit": {key: dialog[key] for key in _IDEAL_PASS}}
    if orbit != "tle_file":
        return {orbit: dialog[orbit]}
    file = dialog[orbit]
    return _given({orbit: os.fspath(file) if isinstance(file, os.PathLike) else file, "satellite": dialog["satellite"]})


def _radio(dialog: Table, node: str) -> Table:
    antenna = _given({key: dialog[f"{node}_{key}"] for key in ("polarization", "diameter", "gain_db")})
    pointing = one_of(*_POINTING[node]).read_at(f"{node}_pointing", dialog[f"{node}_pointing"])
    budget = {"tx_power_dbm": dialog[f"{node}_power_dbm"], "noise_figure_db": dialog[f"{node}_noise_figure_db"]}
    return {"antenna": antenna} | _POINTING[node][pointing] | _given(noise_of(dialog) | budget)


def _removed(dialog: Table) -> str:
    return str(one_of("none", "doppler", "delay", "both").read_at("remove", dialog["remove"]))


def _given(table: Table) -> Table:
    return {key: value for key, value in table.items() if value is not None}
