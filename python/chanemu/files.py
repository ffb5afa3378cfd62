"""Writing files so that an existing one is never left half overwritten."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from chanemu.errors import ChanemuError, RecordingError


@contextmanager
def writing(path: Path, kind: type[ChanemuError] = RecordingError) -> Iterator[None]:
    """Turns an OSError in the block into an error of that kind, which names the file."""
    try:
        yield
    except OSError as error:
        raise kind(f"{path}: cannot be written: {error.strerror or error}") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a new, empty file beside `path`, which takes its place if the block ends without an error."""
    with writing(path):
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise OSError("it is not a regular file")
        if target.exists() and not os.access(target, os.W_OK):  # a rename would not ask
            raise OSError("it is read-only")
        temporary = target.with_name(f".{target.stem[:40]}.{secrets.token_hex(4)}{path.suffix}")
        temporary.touch(exist_ok=False)
        try:
            yield temporary
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink()
