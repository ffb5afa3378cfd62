"""What the GRC files of the ZMQ radio blocks call while it edits."""

from chanemu.bridge.plan import planned_radios
from chanemu.companion.scene_ports import calling_block, ports_in_use, scene_of
from chanemu.errors import SceneError


def source_ports(scene: str) -> int:
    return _port_count(scene, sink=False)


def sink_ports(scene: str) -> int:
    return _port_count(scene, sink=True)


def check_radios(scene: str, insecure: bool) -> bool:
    """Shows a fault in the scene or its endpoints as the block's own error."""
    block = calling_block()
    try:
        planned_radios(scene_of(scene, block), insecure)
    except SceneError as error:
        if block is None:
            return False
        block.add_error_message(str(error))
    return True


def _port_count(scene: str, sink: bool) -> int:
    block = calling_block()
    try:
        loaded = scene_of(scene, block)
    except SceneError:
        return ports_in_use(block, inputs=sink) if block else 1
    return len(loaded.outputs if sink else loaded.inputs)
