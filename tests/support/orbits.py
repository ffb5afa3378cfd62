"""ATL-1's real pass of 7 December 2019 (github.com/daniestevez/tle-lottery-2019-084)."""

import chanemu

TLE = [
    "1 44830U 19084G   19341.71711520 -.00000116  00000-0  00000+0 0  9991",
    "2 44830  97.0010 205.8597 0039768 250.5386 109.1267 15.64530769   200",
]
STATION = [-34.7207, 138.6928, 80]
START = "2019-12-07T23:09:05Z"


def orbit_scene(trajectory=None, *, sat=None, ground=None, link=None, **top):
    """One LOS link from "sat" to "ground". A key of None is left out."""
    table = {
        "sample_rate": 1000,
        "carrier_frequency": 437.175e6,
        "origin": STATION,
        "start_time": START,
        "nodes": {"sat": {"trajectory": trajectory or {"tle": TLE}, **(sat or {})}, "ground": ground or {}},
        "links": [{"between": ["sat", "ground"], "profile": "LOS", "propagation_delay": False, **(link or {})}],
    }
    return chanemu.Scene.from_dict({key: value for key, value in (table | top).items() if value is not None})


def edited(line, old, new):
    """A line of elements with a new checksum."""
    line = line.replace(old, new)[:68]
    return line + str((sum(int(each) for each in line if each.isdigit()) + line.count("-")) % 10)
