"""What the block files in grc/ call while GRC edits: a scene's port counts, and its faults.

GRC tells an expression nothing of its block, so the block is found on the call stack. Without it a
relative path starts at the working folder, and a bad scene only fails its assert.
"""

import inspect
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from chanemu.errors import SceneError
from chanemu.scene.loading import Scene, load_scene
from chanemu.stream.emulator import served_outputs


def input_count(scene: str) -> int:
    return _port_count(scene, inputs=True)


def output_count(scene: str, receivers: Collection[str] | None = None) -> int:
    return _port_count(scene, inputs=False, receivers=receivers)


def check_scene(scene: str, receivers: Collection[str] | None = None) -> bool:
    """Shows a scene's fault as the block's own error."""
    block = calling_block()
    try:
        served_outputs(scene_of(scene, block), receivers or None)
    except SceneError as error:
        if block is None:
            return False
        block.add_error_message(str(error))
    return True


def calling_block() -> Any:
    frame = inspect.currentframe()
    while frame is not None:
        owner = frame.f_locals.get("self")
        if getattr(type(owner), "is_block", False):
            return owner
        frame = frame.f_back
    return None


def flowgraph_file(block: Any) -> Path:
    return Path((block and block.parent_flowgraph.grc_file_path) or "unsaved.grc")


def scene_of(scene: str, block: Any) -> Scene:
    if not scene:
        raise SceneError("Choose a scene file.")
    return load_scene(flowgraph_file(block).parent / scene)


def _port_count(scene: str, inputs: bool, receivers: Collection[str] | None = None) -> int:
    block = calling_block()
    try:
        loaded = scene_of(scene, block)
        return len(loaded.inputs if inputs else served_outputs(loaded, receivers or None))
    except SceneError:
        return ports_in_use(block, inputs) if block else 1


def ports_in_use(block: Any, inputs: bool) -> int:
    """GRC deletes the connections of a port that vanishes, so a typo in the scene must keep the ports."""
    counts = [sum(port.domain == "stream" for port in (block.sinks if inputs else block.sources))]
    if not block.parent_flowgraph.connections:  # it is being opened
        with suppress(Exception):
            saved = block.parent_platform.parse_flow_graph(str(flowgraph_file(block)))["connections"]
            ends = [connection[2:4] if inputs else connection[:2] for connection in saved]
            counts += [int(port) + 1 for name, port in ends if name == block.name and port.isdigit()]
    return max(counts)
