"""The benchmark's scenes: CDL-C, 300 ns, 30.72 MS/s, 3.5 GHz and 30 m/s, unless an argument says otherwise."""

from typing import Any

from chanemu.scene.schema import Scene

SAMPLE_RATE = 30.72e6


def antenna(ports: int) -> dict[str, Any]:
    return {"columns": ports // 2, "polarization": "cross"} if ports > 1 else {}


def one_link(ports: int, snr_db: float | None = None) -> Scene:
    """The terminal crosses the line to the base station, so the geometry keeps changing."""
    terminal = {
        "position": [200, 0, 1.5],
        "velocity": [18, 24, 0],
        "antenna": antenna(ports),
        "snr_db": snr_db,
    }
    return Scene.from_dict(
        {
            "sample_rate": SAMPLE_RATE,
            "carrier_frequency": 3.5e9,
            "nodes": {"bs": {"position": [0, 0, 25], "antenna": antenna(ports)}, "ue": terminal},
            "links": [{"between": ["bs", "ue"], "profile": "CDL-C", "delay_spread": 300e-9}],
        }
    )
