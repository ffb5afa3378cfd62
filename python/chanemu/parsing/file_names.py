"""Names of files inside settings. A scene may hold them; a command may not, as it can come from anywhere."""

import os
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any, TypeVar

from chanemu.parsing.readers import Reader

Made = TypeVar("Made")

_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


class _Approved(str):
    """An absolute path that a scene has named, with what has been made from the file."""


def made_once(file: str, key: Hashable, make: Callable[[], Made]) -> Made:
    """Keeps the result with a FileName, so that later commands never read the file again."""
    known = vars(file).setdefault("made", {})
    if key not in known:
        known[key] = make()
    return known[key]


@contextmanager
def files_allowed(folder: Path) -> Iterator[None]:
    """Settings parsed in the block may name files, relative to `folder`."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def _file_name(value: Any) -> str:
    if isinstance(value, _Approved):
        return value
    folder = _folder.get()
    if folder is None:
        raise ValueError("names a file, which a command cannot do; put it under [profiles.NAME] in the scene")
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in os.fspath(value):
        raise ValueError("is not a file name")
    return _Approved((folder / value).absolute())


FILE_NAME = Reader(_file_name, {"type": "string", "description": "A file, relative to the scene's"})
FileName = Annotated[str, FILE_NAME]
