"""Settings that a scene's profiles do not use. They are no errors, since a command may switch to one that does."""

import warnings
from collections.abc import Iterator

from chanemu.errors import ChanemuWarning
from chanemu.profiles.model import BUILDINGS
from chanemu.profiles.scenarios.options import LAWS, ScenarioProfile
from chanemu.profiles.scenarios.parameters import TERRAINS
from chanemu.scene.links import Link
from chanemu.scene.nodes import Node
from chanemu.scene.schema import SceneSettings


def warn_of_idle_settings(scene: SceneSettings) -> None:
    if any(event.get("op") != "move" for event in scene.events):  # they may bring a setting into use
        return
    links_at: dict[str, list[Link]] = {}
    for link in scene.links:
        for name in link.between:
            links_at.setdefault(name, []).append(link)
    found = [(f"nodes.{name}", text) for name, links in links_at.items() for text in _of_node(scene.nodes[name], links)]
    for link in scene.links:
        found += [(f"the link {link.name}", text) for text in _of_polarizations(link, scene)]
        found += [(f"the link {link.name}", text) for text in link.profile.idle_options(link.path_loss)]
        found += [(f"the link {link.name}", text) for text in _of_regions(link)]
    if scene.blockers and not any(link.blockage in (None, "B") for link in scene.links):
        found.append(("blockers", 'they have no effect until a link has blockage = "B"'))
    for text, place in {text: place for place, text in reversed(found)}.items():  # the first of each kind
        warnings.warn(f"{place}: {text}", ChanemuWarning, stacklevel=1)


def _of_node(node: Node, links: list[Link]) -> Iterator[str]:
    if node.antenna.pattern != "isotropic" and not any(link.profile.has_antenna_gains() for link in links):
        way_out = "LOS or an NTN profile" if node.antenna.pattern == "aperture" else "CDL, LOS or a scenario"
        yield f"the antenna's pattern has no effect, as its links' profiles have no angles; use {way_out}"
    if node.enclosure != "none" and not any(_feels(node, link) for link in links):
        if all(_is_indoors(link) for link in links):
            yield "enclosure has no effect in an office or a factory, whose ends are both indoors; use UMi or UMa"
        else:
            yield (
                "enclosure has no effect, as its links have no law with walls; give them a scenario's path_loss, "
                'such as "UMa", or "profile" with a StoRM or 38.901 profile'
            )
    if node.indoor_distance is not None and node.enclosure not in BUILDINGS:
        yield 'indoor_distance has no effect outside a building; set enclosure, such as "low-loss"'


def _of_regions(link: Link) -> Iterator[str]:
    for key in ("blocked_regions", "region_speed") if link.blockage not in ("A", "A-indoor") else ():
        if getattr(link, key):
            yield f'{key} has no effect without blockage = "A"'


def _of_polarizations(link: Link, scene: SceneSettings) -> Iterator[str]:
    first, second = (scene.nodes[name].antenna for name in link.between)
    is_mismatched = (first.is_circular or second.is_circular) and first.polarization != second.polarization
    if is_mismatched and not link.profile.has_angles:
        yield "its antennas' polarisations differ, but its profile has no loss for that; use LOS or NTN-CDL"


def _is_indoors(link: Link) -> bool:
    return isinstance(link.profile, ScenarioProfile) and link.profile.terrain.is_indoors


def _feels(node: Node, link: Link) -> bool:
    """A building changes a scenario's rays and its loss, and a car only the loss. Indoor scenarios have neither."""
    scenario = link.profile.scenario if isinstance(link.profile, ScenarioProfile) else None
    law = LAWS[link.path_loss][0] if link.path_loss in LAWS else scenario if link.path_loss == "profile" else None
    felt_by = (law, scenario) if node.enclosure in BUILDINGS else (law,)
    return any(name and not TERRAINS[name].is_indoors for name in felt_by)
