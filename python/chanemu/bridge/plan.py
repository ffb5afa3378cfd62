"""Which radios a scene has, and where their ports are."""

import math
from dataclasses import dataclass

from chanemu.control.endpoints import full_endpoint, is_local
from chanemu.errors import ControlError, SceneError
from chanemu.parsing.problems import Place, Problem
from chanemu.scene.loading import Scene
from chanemu.scene.nodes import Node
from chanemu.scene.radios import RfsimRadio, ZmqRadio

_Taken = dict[str, str]  # endpoints, and the keys that have them


@dataclass(frozen=True)
class RadioPlan:
    """Its antennas are the node's first ports. The rfsimulator has one endpoint for all, in one of the two lists."""

    name: str
    from_radio: tuple[str, ...]  # which the bridge connects to
    to_radio: tuple[str, ...]  # which it binds
    transmitters: int
    receivers: int
    back_off_db: float
    rfsim: RfsimRadio | None = None

    @property
    def endpoints(self) -> tuple[str, ...]:
        return self.from_radio + self.to_radio

    @property
    def full_scale_db(self) -> float:
        """The level in dBFS of a signal of unit power."""
        return 20 * math.log10(self.rfsim.full_scale / 32768) if self.rfsim else 0.0


def has_radios(scene: Scene) -> bool:
    return any(any(_antennas(node)) for node in scene.nodes.values())


def planned_radios(scene: Scene, insecure: bool = False) -> list[RadioPlan]:
    """Raises SceneError."""
    if not has_radios(scene):
        raise SceneError(
            f"no node has a radio; add a table such as [nodes.{next(iter(scene.nodes))}.zmq] with "
            'from_radio = ["tcp://127.0.0.1:2000"] and to_radio = ["tcp://127.0.0.1:2001"], or an rfsim table'
        )
    taken: _Taken = {}
    radios = []
    try:
        for name, node in scene.nodes.items():
            if node.rfsim:
                radios.append(_rfsim_plan(name, node, node.rfsim, taken, insecure))
            elif node.zmq and any(_antennas(node)):
                radios.append(_zmq_plan(name, node, node.zmq, taken, insecure))
        _refuse_linked_terminals(scene)
    except Problem as problem:
        raise SceneError(str(problem)) from None
    return radios


def trailing_receivers(scene: Scene) -> set[str]:
    """The rfsimulator's terminals read an instant before they write it, so their outputs cannot wait for all inputs."""
    return {name for name, _ in scene.outputs if _is_rfsim_terminal(scene.nodes[name])}


def _is_rfsim_terminal(node: Node) -> bool:
    return bool(node.rfsim and node.rfsim.listen)


def _antennas(node: Node) -> tuple[int, int]:
    """That transmit, and that receive."""
    if node.rfsim:
        return node.rfsim.tx_antennas or node.antenna.ports, node.rfsim.rx_antennas or node.antenna.ports
    return (len(node.zmq.from_radio), len(node.zmq.to_radio)) if node.zmq else (0, 0)


def _zmq_plan(name: str, node: Node, radio: ZmqRadio, taken: _Taken, insecure: bool) -> RadioPlan:
    lists, ports = {"from_radio": radio.from_radio, "to_radio": radio.to_radio}, node.antenna.ports
    longer = max(lists, key=lambda key: len(lists[key]))
    if len(lists[longer]) != ports:
        text = f"needs one endpoint for each port, and the antenna has {ports}"
        advice = "; only one of from_radio and to_radio may have fewer" * (len(lists[longer]) < ports)
        raise Problem.of_value(("nodes", name, "zmq", longer), list(lists[longer]), text + advice)
    from_radio, to_radio = (
        tuple(_claimed(("nodes", name, "zmq", key, port), text, taken, insecure) for port, text in enumerate(written))
        for key, written in lists.items()
    )
    return RadioPlan(name, from_radio, to_radio, *_antennas(node), radio.back_off_db)


def _rfsim_plan(name: str, node: Node, radio: RfsimRadio, taken: _Taken, insecure: bool) -> RadioPlan:
    place, (sends, takes), ports = ("nodes", name, "rfsim"), _antennas(node), node.antenna.ports
    if max(sends, takes) != ports:
        text = f"does not fit the antenna, whose number of ports is {ports}; one way must use them all, and none more"
        raise Problem.of_value((*place, "tx_antennas" if sends >= takes else "rx_antennas"), max(sends, takes), text)
    key, written = ("listen", radio.listen) if radio.listen else ("connect", radio.connect or "")
    if not (endpoint := _claimed((*place, key), written, taken, insecure)).startswith("tcp://"):
        raise Problem.of_value((*place, key), written, "is not a TCP address, which the rfsimulator needs")
    from_radio, to_radio = ((), (endpoint,)) if radio.listen else ((endpoint,), ())
    return RadioPlan(name, from_radio, to_radio, sends, takes, radio.back_off_db, radio)


def _claimed(place: Place, text: str, taken: _Taken, insecure: bool) -> str:
    _, name, _, key, *_ = place
    endpoint = _checked(place, text, key in ("to_radio", "listen"), insecure)
    if endpoint in taken:
        advice = "each port and direction needs an endpoint of its own"
        advice = "each radio needs a port of its own" if key in ("connect", "listen") else advice
        raise Problem.of_value(place, text, f"is also in {taken[endpoint]}; {advice}")
    taken[endpoint] = f"{key} of {name}"
    return endpoint


def _refuse_linked_terminals(scene: Scene) -> None:
    for link in scene.links:
        if all(_is_rfsim_terminal(scene.nodes[name]) for name in link.between):
            raise Problem(
                ("nodes", link.between[0], "rfsim", "listen"),
                f"makes it a terminal like {link.between[1]}, and their link would leave each waiting for the other. "
                "Run the base station as the rfsimulator's server and give it connect, or leave out the link",
            )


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
        sends, takes = _antennas(node)
        if name in senders and not sends:
            notes.append(f"{name} has no from_radio, so it transmits silence")
        if name in receivers and not takes:
            notes.append(f"{name} has no to_radio, so what it receives is dropped")
        if sends and name not in senders:
            notes.append(f"{name} transmits on no link, so its samples are dropped; {both}")
        if takes and name not in receivers:
            notes.append(f"{name} receives on no link, so it gets silence; {both}")
        if name in senders and 0 < sends < node.antenna.ports and node.tx_power_dbm is not None:
            notes.append(
                f"{name} transmits on {sends} of the {node.antenna.ports} ports that share its tx_power_dbm, so it "
                f"radiates {10 * math.log10(node.antenna.ports / sends):.1f} dB less; raise tx_power_dbm to make up"
            )
    return notes
