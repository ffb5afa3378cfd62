"""The standards' figures, as data files."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any


@cache
def table_file(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))
