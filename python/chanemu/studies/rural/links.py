"""The paper's link: 700 MHz, and a terminal at the edge of the cell (table 7)."""

import math
from dataclasses import dataclass
from typing import Any

from chanemu.propagation.geometry import SPEED_OF_LIGHT
from chanemu.scene.loading import Scene

PROFILES = ("rural-CDL-A", "rural-CDL-D")
CARRIER = 700e6
WAVELENGTH = SPEED_OF_LIGHT / CARRIER
CELL_RADIUS = 50e3
BLOCK_WIDTH = 180e3  # of a resource block
BLOCKS = 130
BANDWIDTH = BLOCKS * BLOCK_WIDTH


def _level(length: float, azimuth: float) -> list[float]:
    return [length * math.cos(math.radians(azimuth)), length * math.sin(math.radians(azimuth)), 0.0]


@dataclass(frozen=True)
class EdgeLink:
    """The paper gives no heights, so both ends are level. Losses are not taken back by a reference."""

    profile: str
    as_published: bool
    seed: int = 0

    def scene(
        self,
        *,
        sample_rate: float = 30.72e6,
        distance: float = CELL_RADIUS,
        azimuth: float = 0.0,
        speed: float = 0.0,
        heading: float = 0.0,
        antenna: dict[str, Any] | None = None,
        **keys: Any,
    ) -> Scene:
        terminal = {"position": _level(distance, azimuth), "velocity": _level(speed, heading)}
        nodes = {"bs": {"position": [0.0, 0.0, 0.0]}, "ue": terminal}
        return Scene.from_dict(
            {
                "sample_rate": sample_rate,
                "carrier_frequency": CARRIER,
                "seed": self.seed,
                "reference_loss_db": 0,
                "nodes": {name: {**node, "antenna": antenna or {}} for name, node in nodes.items()},
                "links": [
                    {"between": ["bs", "ue"], "profile": self.profile, "as_published": self.as_published, **keys}
                ],
            }
        )
