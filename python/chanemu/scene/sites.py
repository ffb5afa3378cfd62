"""Which base stations share a site, and how near the sites stand."""

import math
from collections.abc import Iterable, Mapping

from chanemu.profiles.model import Site
from chanemu.scene.links import Link
from chanemu.scene.motion import Motion
from chanemu.scene.nodes import Node


def sites_of(links: Iterable[Link], nodes: Mapping[str, Node], motions: Mapping[str, Motion]) -> dict[str, Site]:
    """For the first node of each link, at time 0. Nodes that name no `site` share one if they stand at one point."""
    known: dict[object, Site] = {}
    points: list[tuple[float, float]] = []
    sites = {}
    for name in dict.fromkeys(link.between[0] for link in links):
        place = motions[name].pose(0.0).place
        if (key := nodes[name].site or place) not in known:
            known[key] = Site(len(points), min((math.dist(place[:2], each) for each in points), default=math.inf))
            points.append(place[:2])
        sites[name] = known[key]
    return sites
