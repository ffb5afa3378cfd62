"""Which radios a scene has, and where their ports are."""

from dataclasses import dataclass

from chanemu.control.endpoints import full_endpoint, is_local
from chanemu.errors import ControlError, SceneError
from chanemu.parsing.problems import Place, Problem
from chanemu.scene.loading import Scene


@dataclass(frozen=True)
class RadioPlan:
    name: str
    from_radio: tuple[str, ...]
    to_radio: tuple[str, ...]


def planned_radios(scene: Scene, insecure: bool = False) -> list[RadioPlan]:
    """Raises SceneError."""
    taken: dict[str, str] = {}

    def endpoints(name: str, key: str, written: tuple[str, ...]) -> tuple[str, ...]:
        place, ports = ("nodes", name, "zmq", key), scene.nodes[name].antenna.ports
        if written and len(written) != ports:
            raise Problem.of_value(
                place, list(written), f"needs one endpoint for each port, and the antenna has {ports}"
            )
        full = tuple(_checked((*place, port), text, key == "to_radio", insecure) for port, text in enumerate(written))
        for port, endpoint in enumerate(full):
            if endpoint in taken:
                text = f"is also in {taken[endpoint]}; each port and direction needs an endpoint of its own"
                raise Problem.of_value((*place, port), written[port], text)
            taken[endpoint] = f"{key} of {name}"
        return full

    try:
        radios = [
            RadioPlan(
                name, endpoints(name, "from_radio", radio.from_radio), endpoints(name, "to_radio", radio.to_radio)
            )
            for name, node in scene.nodes.items()
            if (radio := node.zmq) and (radio.from_radio or radio.to_radio)
        ]
    except Problem as problem:
        raise SceneError(str(problem)) from None
    if not radios:
        raise SceneError(
            f"no node has a radio; add a table such as [nodes.{next(iter(scene.nodes))}.zmq] with "
            'from_radio = ["tcp://127.0.0.1:2000"] and to_radio = ["tcp://127.0.0.1:2001"]'
        )
    return radios


def _checked(place: Place, text: str, bound: bool, insecure: bool) -> str:
    try:
        endpoint = full_endpoint(text)
    except ControlError:
        raise Problem.of_value(place, text, 'is not an endpoint; write one like "tcp://127.0.0.1:2000"') from None
    if endpoint.startswith("tcp://") and endpoint.endswith((":*", ":0")):
        raise Problem.of_value(place, text, "needs the port number that the radio is set to")
    if not bound and endpoint.startswith("tcp://*"):
        raise Problem.of_value(place, text, "is connected to, so it needs the radio's address, such as 127.0.0.1")
    if bound and not (is_local(endpoint) or insecure):
        advice = "bind 127.0.0.1, or allow it with the insecure option"
        raise Problem.of_value(place, text, f"would let anyone on the network take the samples; {advice}")
    return endpoint


def loose_ends(scene: Scene) -> list[str]:
    """Streams that have a link but no radio, or a radio but no link. Either may be meant."""
    senders, receivers = ({name for name, _ in ports} for ports in (scene.inputs, scene.outputs))
    both = 'for both ways give a link direction = "both"'
    notes = []
    for name, node in scene.nodes.items():
        sends, takes = (bool(node.zmq.from_radio), bool(node.zmq.to_radio)) if node.zmq else (False, False)
        if name in senders and not sends:
            notes.append(f"{name} has no from_radio, so it transmits silence")
        if name in receivers and not takes:
            notes.append(f"{name} has no to_radio, so what it receives is dropped")
        if sends and name not in senders:
            notes.append(f"{name} transmits on no link, so its samples are dropped; {both}")
        if takes and name not in receivers:
            notes.append(f"{name} receives on no link, so it gets silence; {both}")
    return notes
