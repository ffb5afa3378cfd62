"""The scene as commands have left it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from chanemu.caching import cached
from chanemu.parsing.problems import Problem, suggestion
from chanemu.profiles.model import Site
from chanemu.profiles.registry import PROFILES
from chanemu.propagation.geometry import Ends
from chanemu.scene.frame import Frame
from chanemu.scene.links import Link
from chanemu.scene.motion import Motion
from chanemu.scene.nodes import LIVE_NODE_KEYS, Node
from chanemu.scene.schema import SceneSettings, blockers_at_start, frame_of, motions_at_start
from chanemu.scene.sites import sites_of


@dataclass(frozen=True, eq=False)
class World:
    """Never changed in place: a command makes a new one, so a refused command leaves no trace."""

    scene: SceneSettings
    nodes: Mapping[str, Node]
    motions: Mapping[str, Motion]
    links: Mapping[str, Link]
    blockers: Mapping[str, Motion]

    @classmethod
    def at_start(cls, scene: SceneSettings) -> Self:
        links = {link.name: link for link in scene.links}
        return cls(scene, scene.nodes, motions_at_start(scene), links, blockers_at_start(scene))

    @cached
    def sites(self) -> Mapping[str, Site]:
        return sites_of(self.scene.links, self.nodes, self.motions)

    @property
    def frame(self) -> Frame:
        return frame_of(self.scene)

    def node(self, name: str) -> Node:
        if name in self.blockers:
            raise Problem.of_value(("node",), name, 'is a blocker, which takes only "move"')
        if name not in self.nodes:
            known = [*self.nodes, *self.blockers]
            raise Problem.of_value(("node",), name, f"is not in the scene; {suggestion(name, known)}")
        return self.nodes[name]

    def link(self, name: str) -> Link:
        if name not in self.links:
            raise Problem.of_value(("link",), name, f"is not in the scene; {suggestion(name, self.links)}")
        return self.links[name]

    def ends(self, link: Link, time: float) -> Ends:
        first, second = link.between
        return Ends(time, self.motions[first].pose(time), self.motions[second].pose(time))

    def poses(self, time: float) -> dict[str, dict[str, Any]]:
        poses = {name: motion.pose(time) for name, motion in self.motions.items()}
        keys = ("position", "velocity", "orientation")
        nodes = {name: {key: getattr(pose, key).tolist() for key in keys} for name, pose in poses.items()}
        if earth := self.frame.earth:
            for name, node in nodes.items():
                node |= {"location": [*earth.location(node["position"])], "height": poses[name].height}
                if kind := self.nodes[name].orbit_kind:
                    node["orbit"] = kind
                    node["ecef_position"] = [*earth.earth_fixed(node["position"])]
                    node["ecef_velocity"] = [*earth.earth_fixed_velocity(node["velocity"])]
        return nodes

    def blocker_poses(self, time: float) -> dict[str, Any]:
        """The key of a report, and of the reply to `state`, if the scene has blockers."""
        poses = {name: self.scene.blockers[name].described(motion, time) for name, motion in self.blockers.items()}
        return {"blockers": poses} if poses else {}

    def look_angles(self, link: Link, time: float) -> dict[str, float]:
        """A report's keys for the higher end as the lower sees it, on a round Earth."""
        if self.frame.earth is None:
            return {}
        ends = self.ends(link, time)
        return {"elevation": ends.elevation, "azimuth": ends.compass_azimuth, "range": ends.distance}

    def described(self, time: float) -> dict[str, Any]:
        """The body of the reply to `state`."""
        nodes = self.poses(time)
        for name, node in nodes.items():
            node |= {key: getattr(self.nodes[name], key) for key in LIVE_NODE_KEYS}
        ready = [
            name for name, kind in PROFILES.items() if sum(f.is_required() for f in kind.model_fields.values()) == 1
        ]
        return {
            "sample_rate": self.scene.sample_rate,
            "origin": self.scene.origin and list(self.scene.origin),
            **({"earth": "round"} if self.frame.earth else {}),
            **self.frame.utc(time),
            "nodes": nodes,
            **self.blocker_poses(time),
            "links": {name: link.to_dict() for name, link in self.links.items()},
            "profiles": [*self.scene.profiles, *ready],
        }
