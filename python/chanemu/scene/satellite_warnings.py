"""Settings that are valid, but give a satellite link another channel than its user is likely to mean."""

import warnings
from collections.abc import Iterator

from chanemu.errors import ChanemuWarning
from chanemu.parsing.problems import shown
from chanemu.profiles.cdl import Cdl
from chanemu.scene.links import Link
from chanemu.scene.nodes import Node
from chanemu.scene.schema import SceneSettings


def warn_of_satellite_links(scene: SceneSettings) -> None:
    for find in (_swapped_carriers, _clusters_beside_a_beam):
        if message := next((text for link in scene.links for text in find(link, scene)), None):
            warnings.warn(message, ChanemuWarning, stacklevel=1)


def _ends(link: Link, scene: SceneSettings) -> list[Node]:
    return [scene.nodes[name] for name in link.between]


def _swapped_carriers(link: Link, scene: SceneSettings) -> Iterator[str]:
    first, second = _ends(link, scene)
    if second.orbit_kind and not first.orbit_kind and scene.uplink_frequency not in (None, scene.carrier_frequency):
        station, satellite = map(shown, link.between)
        yield (
            f"the link {link.name} has carrier_frequency from {station} up to {satellite} and uplink_frequency on the "
            "way down, since a link's uplink runs from its second node to its first; for the reverse, write "
            f"between = [{satellite}, {station}]"
        )


def _clusters_beside_a_beam(link: Link, scene: SceneSettings) -> Iterator[str]:
    ends = _ends(link, scene)
    has_dish = any(node.antenna.pattern == "aperture" for node in ends)
    is_aimed = any(node.orbit_kind or node.point_at for node in ends)
    if has_dish and is_aimed and isinstance(link.profile, Cdl) and link.profile.angles != "direct":
        yield (
            f"the rays of {link.profile.profile} on {link.name} do not lie on the line between its ends, so a dish "
            'that points along that line may miss most of their power; use NTN-CDL, LOS, or angles = "direct"'
        )
