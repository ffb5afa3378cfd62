"""Finds blocks that run side by side with one seed, and so draw the same fading or noise."""

import threading
import weakref
from collections.abc import Hashable
from typing import Any

from chanemu.profiles.registry import PROFILES
from chanemu.stream.emulator import Emulator

_running: "weakref.WeakSet[Emulator]" = weakref.WeakSet()
_told: "weakref.WeakSet[Emulator]" = weakref.WeakSet()
_lock = threading.Lock()


def note_running(emulator: Emulator, is_running: bool) -> None:
    with _lock:
        (_running.add if is_running else _running.discard)(emulator)


def rivals_of(emulator: Emulator) -> list[Emulator]:
    """The others that run with its seed, and that no warning has covered. Parts of one scene share it on purpose."""
    scene = emulator.scene
    with _lock:
        others = [each for each in _running if each is not emulator and not (each in _told and emulator in _told)]
    others = [each for each in others if each.scene.seed == scene.seed]
    return [each for each in others if not ((_is_a_part(emulator) or _is_a_part(each)) and each.scene == scene)]


def shared_seed_note(emulator: Emulator) -> str | None:
    for rival in rivals_of(emulator):
        if shared := sorted({what for what, _ in _draws(emulator) & _draws(rival)}):
            with _lock:
                if emulator in _told and rival in _told:  # by the other's thread, meanwhile
                    continue
                _told.update((emulator, rival))
            return (
                f"another block runs with the same seed = {emulator.scene.seed}, so both draw the same "
                f"{' and the same '.join(shared)}; for independent channels, give each block a seed of its own"
            )
    return None


def _is_a_part(emulator: Emulator) -> bool:
    return emulator.outputs != emulator.scene.outputs


def _draws(emulator: Emulator) -> set[tuple[str, Hashable]]:
    """What its random numbers depend on beside the seed, with the profiles and the noise that it has now."""
    state, scene, receivers = emulator.command({"op": "state"}), emulator.scene, dict(emulator.outputs)
    if not state["ok"]:
        return set()
    nodes: dict[str, dict[str, Any]] = state["nodes"]
    draws: set[tuple[str, Hashable]] = {
        ("noise", name) for name in receivers if (nodes[name]["snr_db"], nodes[name]["noise_figure_db"]) != (None, None)
    }
    for link in scene.links:
        name = state["links"][link.name]["profile"]
        kind, first, second = PROFILES[name], scene.nodes[link.between[0]], scene.nodes[link.between[1]]
        if kind.drawn_by is None or not any(receiver in receivers for _, receiver in link.ways):
            continue
        if kind.drawn_by == "places":
            draws.add(
                ("fading", (name, *(repr((each.position, each.location, each.trajectory)) for each in (first, second))))
            )
        else:
            family = kind.drawn_like or name
            draws.add(("fading", (family, f"{first.site}-{link.between[1]}" if first.site else link.name)))
    return draws
