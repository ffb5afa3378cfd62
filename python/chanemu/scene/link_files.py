"""Links that name a file. Recordings are read with the scene, so their memory is judged as they come."""

from collections.abc import Mapping, Sequence
from typing import Any

from chanemu.parsing.problems import Problem, inside
from chanemu.scene.held_arrays import held_arrays
from chanemu.scene.links import Link
from chanemu.scene.memory_limit import memory_limits, shown_size, way_to_raise


def with_files_read(tables: Sequence[Any], memory_limit: str | None) -> list[Any]:
    """Those tables become Links. Raises a Problem as soon as the files can be seen to need too much."""
    files = {
        index: str(each["file"]) for index, each in enumerate(tables) if isinstance(each, Mapping) and "file" in each
    }
    links, unread, seen = [*tables], [*files.values()], set()
    arrays: dict[int, int] = {}
    for index, file in files.items():
        with inside(index):
            links[index], before = Link.parse(tables[index]), sum(arrays.values())
            arrays |= held_arrays(links[index].profile)
            unread.remove(file)
            held = sum(arrays.values())
            # The second link that names a file shows what each further one will add.
            _check(held + (held - before) * unread.count(file) * (file in seen), memory_limit)
            seen.add(file)
    return links


def _check(needed: int, memory_limit: str | None) -> None:
    if needed and needed > (limit := memory_limits(memory_limit)[0]).size:
        raise Problem(
            ("file",),
            f"brings the scene's recordings to about {shown_size(needed)} of memory, and the limit is {limit}. "
            f"Put a recording that several links share under [profiles.NAME], or {way_to_raise(limit, 2 * needed)}.",
        )
