"""Scene files."""

import os
from pathlib import Path

from chanemu import limits
from chanemu.errors import SceneError
from chanemu.parsing.problems import Problem
from chanemu.parsing.text import decoded, parse_json, parse_toml, read_bytes
from chanemu.scene.schema import Scene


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
