"""How much memory a scene may take: what it states, or else what this process can have."""

import math
import os
import re
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, NamedTuple

from chanemu.parsing.readers import Reader

_UNITS = {"MB": 10**6, "GB": 10**9, "TB": 10**12, "MiB": 1 << 20, "GiB": 1 << 30, "TiB": 1 << 40}
_SIZE = rf"^\s*(\d{{1,12}}(?:\.\d{{1,12}})?)\s*({'|'.join(_UNITS)})\s*$"

_PROC = Path("/proc")


class MemoryLimit(NamedTuple):
    size: float  # bytes
    source: str
    # An address space is counted for each process, and includes what is reserved but never touched.
    kind: Literal["stated", "physical", "address space"]

    def __str__(self) -> str:
        return f"{shown_size(self.size)} ({self.source})"


def _bytes_in(text: Any) -> float:
    match = re.match(_SIZE, text) if isinstance(text, str) else None
    if not (match and float(match[1])):
        raise ValueError(f'is not an amount of memory; write for example "8 GB", with one of {", ".join(_UNITS)}')
    return float(match[1]) * _UNITS[match[2]]


def _size_as_written(text: Any) -> str:
    _bytes_in(text)
    return str(text).strip()


MemorySize = Annotated[str, Reader(_size_as_written, {"type": "string", "pattern": _SIZE})]


def shown_size(size: float) -> str:
    unit = "TB" if size >= 999.5e9 else "GB" if size >= 999.5e6 else "MB"
    return f"{size / _UNITS[unit]:.3g} {unit}"


def way_to_raise(limit: MemoryLimit, needed: float) -> str:
    """Goes on from "or"."""
    key = f'raise the limit with memory_limit = "{math.ceil(1.1 * needed / 1e9)} GB" in the scene'
    return key if limit.kind == "stated" else f"give the process more memory. To try all the same, {key}"


def memory_limits(stated: str | None) -> list[MemoryLimit]:
    """The least comes first."""
    if stated is not None:
        return [MemoryLimit(_bytes_in(stated), "the scene's memory_limit", "stated")]
    swap = _swap()
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    found = [
        MemoryLimit(memory + swap, "this machine's memory" + " and swap" * bool(swap), "physical"),
        MemoryLimit(_group_limit(swap), "the memory of this container or control group", "physical"),
    ]
    for kind, flag in ((resource.RLIMIT_AS, "-v"), (resource.RLIMIT_DATA, "-d")):
        if (size := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            found.append(MemoryLimit(size, f"this process's ulimit {flag}", "address space"))
    return sorted(limit for limit in found if limit.size < math.inf)


def _lines(path: Path) -> list[str]:
    with suppress(OSError):
        return os.fsdecode(path.read_bytes()).splitlines()
    return []


def _swap() -> int:
    return sum(1024 * int(line.split()[1]) for line in _lines(_PROC / "meminfo") if line.startswith("SwapTotal:"))


def _group_limit(swap: int) -> float:
    """Version 2 of control groups limits the swap by itself, and version 1 the sum of memory and swap."""
    folders = [*_group_folders()]

    def least(*names: str) -> float:
        values = (line for folder in folders for name in names for line in _lines(folder / name))
        return min((int(value) for value in values if value.isdecimal()), default=math.inf)

    memory = least("memory.max", "memory.limit_in_bytes")
    return min(memory + min(swap, least("memory.swap.max")), least("memory.memsw.limit_in_bytes")) if swap else memory


def _group_folders() -> Iterator[Path]:
    """Of this process's control group, and of those above it, whose limits hold as well."""
    groups = {}
    for line in _lines(_PROC / "self/cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in _lines(_PROC / "self/mountinfo"):
        if " - cgroup" not in line:
            continue
        _, _, _, root, mount, *_, kind, _, options = line.split(" ")
        if kind in groups and groups[kind].is_relative_to(root) and (kind == "cgroup2" or "memory" in options):
            below = groups[kind].relative_to(root)
            yield from (Path(mount, each) for each in (below, *below.parents))
