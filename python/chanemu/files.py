"""Writing files so that an existing one is never left half overwritten."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from chanemu.errors import RecordingError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a new, empty file beside `path`, which takes its place if the block ends without an error."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise RecordingError(f"{path}: cannot be written: it is not a regular file")
    temporary = target.with_name(f".{target.stem[:100]}.{secrets.token_hex(4)}{path.suffix}")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise RecordingError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()
