"""Scenes from files and from dicts."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from chanemu import limits
from chanemu.errors import SceneError
from chanemu.parsing.file_names import files_allowed
from chanemu.parsing.problems import Problem, inside
from chanemu.parsing.readers import NAME
from chanemu.parsing.text import decoded, parse_json, parse_toml, plain, read_bytes
from chanemu.parsing.versions import refuse_later_version
from chanemu.profiles.model import Profile
from chanemu.profiles.registry import NEWER_NAMES, PROFILES, using_presets, with_profile
from chanemu.scene.links import expanded
from chanemu.scene.schema import FORMAT_VERSION, SceneSettings
from chanemu.scene.timeline import Timeline


class Scene(SceneSettings):
    """A checked scene. Make one with `load_scene` or `Scene.from_dict`."""

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The structure of a scene file. Raises SceneError."""
        try:
            return cls._parse_in(Path(), data)
        except Problem as problem:
            raise SceneError(str(problem)) from None

    @classmethod
    def _parse_in(cls, folder: Path, data: Any) -> Self:
        """With the files that it names relative to `folder`. Raises a Problem."""
        if not isinstance(data, Mapping):
            return cls.parse(data)
        _check_outline(data)
        table = dict(data)
        sources: tuple[int, ...] = ()
        if isinstance(table.get("links"), list | tuple) and isinstance(table.get("nodes"), Mapping):
            sources, table["links"] = zip(*expanded(table["links"], table["nodes"]), strict=True)
        with files_allowed(folder):
            table["profiles"] = _presets_of(table.get("profiles", {}))
            try:
                with using_presets(table["profiles"]):
                    scene = cls.parse(table)
            except Problem as problem:
                match problem.place:
                    case ("links", int(index), *rest) if sources:
                        raise Problem(("links", sources[index], *rest), problem.text) from None
                raise
        Timeline(scene)  # tries out the events
        return scene.model_copy(update={"events": tuple(plain(scene.events))})


SceneSource = Scene | Mapping[str, Any] | str | os.PathLike[str]


def load_scene(path: str | os.PathLike[str]) -> Scene:
    """Reads a TOML or JSON scene. Raises SceneError, with the file and the place in it."""
    try:
        text = decoded(read_bytes(Path(path), limits.SCENE_BYTES))
        if not text.strip():
            raise Problem((), "is empty")
        is_json = text.lstrip().startswith("{") or Path(path).suffix.lower() == ".json"
        return Scene._parse_in(Path(path).parent, parse_json(text) if is_json else parse_toml(text))
    except Problem as problem:
        raise SceneError(f"{os.fspath(path)}: {problem}") from None


def as_scene(scene: SceneSource) -> Scene:
    if isinstance(scene, Scene):
        return scene
    return Scene.from_dict(scene) if isinstance(scene, Mapping) else load_scene(scene)


def _check_outline(table: Mapping[str, Any]) -> None:
    refuse_later_version(table.get("version"), FORMAT_VERSION)
    for key in ("links", "events"):
        if isinstance(table.get(key), Mapping):
            raise Problem((key,), f"must be a list; in TOML start each entry with [[{key}]]")
    for key, limit in (("nodes", limits.NODES), ("links", limits.LINKS)):
        entries = table.get(key)
        if isinstance(entries, Mapping | list | tuple) and not 0 < len(entries) <= limit:
            raise Problem((key,), f"has {len(entries)} entries; it needs at least 1, and the limit is {limit}")


def _presets_of(tables: Any) -> dict[str, Profile]:
    if not isinstance(tables, Mapping) or len(tables) > limits.LINKS:
        raise Problem(("profiles",), f"must be a table of up to {limits.LINKS} named profiles")
    presets: dict[str, Profile] = {}
    for name, table in tables.items():
        with inside("profiles", NAME.read_at("profiles", name)):
            if not isinstance(table, Mapping):
                raise Problem.of_value((), table, "must be a table with a profile and its options")
            if name.lower() in {*map(str.lower, PROFILES)} - NEWER_NAMES | {*map(str.lower, presets)}:
                raise Problem((), "is the name of a profile already; choose another")
            presets[name] = with_profile(table, [])["profile"]
    for name, preset in presets.items():
        if any(other.profile.lower() == name.lower() for other in presets.values() if other is not preset):
            raise Problem(("profiles", name), "hides the profile of that name, which another one here uses; rename it")
    return presets
