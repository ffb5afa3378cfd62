"""The scene as commands have left it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from chanemu.parsing.problems import Problem, suggestion
from chanemu.propagation.geometry import Ends
from chanemu.scene.motion import Motion
from chanemu.scene.schema import LIVE_NODE_KEYS, Link, Node, Scene


@dataclass(frozen=True, eq=False)
class World:
    """Never changed in place: a command makes a new one, so a refused command leaves no trace."""

    scene: Scene
    nodes: Mapping[str, Node]
    motions: Mapping[str, Motion]
    links: Mapping[str, Link]

    @classmethod
    def at_start(cls, scene: Scene) -> Self:
        motions = {
            name: Motion.steady(node.position, node.velocity, node.orientation) for name, node in scene.nodes.items()
        }
        return cls(scene, scene.nodes, motions, {link.name: link for link in scene.links})

    def node(self, name: str) -> Node:
        if name not in self.nodes:
            raise Problem.of_value(("node",), name, f"is not in the scene; {suggestion(name, self.nodes)}")
        return self.nodes[name]

    def link(self, name: str) -> Link:
        if name not in self.links:
            raise Problem.of_value(("link",), name, f"is not in the scene; {suggestion(name, self.links)}")
        return self.links[name]

    def ends(self, link: Link, time: float) -> Ends:
        first, second = link.between
        return Ends(time, self.motions[first].pose(time), self.motions[second].pose(time))

    def described(self, time: float) -> dict[str, Any]:
        """The body of the reply to `state`."""
        nodes = {}
        for name, motion in self.motions.items():
            pose = motion.pose(time)
            nodes[name] = {
                "position": pose.position.tolist(),
                "velocity": pose.velocity.tolist(),
                "orientation": pose.orientation.tolist(),
                **{key: getattr(self.nodes[name], key) for key in LIVE_NODE_KEYS},
            }
        return {"nodes": nodes, "links": {name: link.to_dict() for name, link in self.links.items()}}
