"""The stored bytes of a recording: a file, or a member of an archive that is read in place."""

import lzma
import os
import stat
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, Protocol

from chanemu.errors import ChanemuWarning, RecordingError
from chanemu.parsing.problems import Problem, shown
from chanemu.recordings.sigmf_metadata import METADATA_BYTES, Metadata, parse_metadata
from chanemu.recordings.sigmf_names import DATA, META

_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError)


class ByteStream(Protocol):
    def read(self, size: int, /) -> bytes:
        """Fewer only at the end."""


@dataclass(frozen=True)
class Dataset:
    path: Path
    size: int
    stream: ByteStream


@dataclass(frozen=True)
class OpenFile(Dataset):
    stream: IO[bytes]

    def bytes_at(self, offset: int, size: int) -> bytes:
        return os.pread(self.stream.fileno(), size, offset) if offset < self.size else b""


def warn(path: Path, text: str) -> None:
    warnings.warn(f"{path}: {text}", ChanemuWarning, stacklevel=2)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Puts the file's name on whatever goes wrong with it in the block."""
    try:
        yield
    except Problem as problem:
        raise RecordingError(f"{path}: {problem}") from None
    except OSError as error:
        raise RecordingError(f"{path}: cannot be read: {error.strerror or error}") from None
    except _DAMAGE:
        raise RecordingError(f"{path}: is cut short, damaged, or not a SigMF archive; copy it again") from None


def check_regular(path: Path) -> None:
    """A pipe has no length, and opening one could wait for ever."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        way_out = "" if stat.S_ISDIR(status.st_mode) else f"; give - in its place, and add < {path}"
        raise Problem((), f"cannot be read: it is not a regular file{way_out}")
    if status.st_size == 0:
        raise Problem((), "is empty")


def open_file(path: Path, stack: ExitStack) -> OpenFile:
    with reading(path):
        check_regular(path)
        return OpenFile(path, path.stat().st_size, stack.enter_context(path.open("rb")))


def open_archive(path: Path, stack: ExitStack) -> tuple[Dataset, Metadata]:
    """The sigmf package would map the samples, or unpack them all into memory."""
    with reading(path):
        check_regular(path)
        sizes, open_member = (_zip_members if path.suffix.lower() == ".zip" else _tar_members)(path, stack)
        # macOS adds a "._" twin of each file.
        metas = [name for name in sizes if name.endswith(META) and not PurePosixPath(name).name.startswith("._")]
        if len(metas) != 1:
            raise Problem((), f"holds {len(metas)} recordings, not one; unpack it and name a {META} file")
        if sizes[metas[0]] > METADATA_BYTES:
            raise Problem((), f"holds metadata larger than the limit of {METADATA_BYTES} bytes")
        try:
            metadata = parse_metadata(open_member(metas[0]).read())
        except Problem as problem:
            raise Problem((), f"{shown(metas[0])}: {problem}") from None
        name = metas[0].removesuffix(META) + DATA
        if name not in sizes and "core:dataset" in metadata["global"]:
            name = name[: name.rfind("/") + 1] + metadata["global"]["core:dataset"]
        if name not in sizes:
            raise Problem((), f"holds no samples: {shown(name)} is missing")
        return Dataset(path, sizes[name], open_member(name)), metadata


def _tar_members(path: Path, stack: ExitStack) -> tuple[dict[str, int], Callable[[str], Any]]:
    archive: Any = stack.enter_context(tarfile.open(path))  # noqa: SIM115
    sizes = {entry.name: entry.size for entry in archive if entry.isfile()}
    while archive.fileobj.read(1 << 20):  # a compressor's checksum comes last
        pass
    return sizes, archive.extractfile


def _zip_members(path: Path, stack: ExitStack) -> tuple[dict[str, int], Callable[[str], Any]]:
    archive = stack.enter_context(zipfile.ZipFile(path))

    def open_member(name: str) -> IO[bytes]:
        try:
            return stack.enter_context(archive.open(name))
        except RuntimeError:
            raise Problem((), "is encrypted, or packed by an unknown method; unpack it first") from None

    return {entry.filename: entry.file_size for entry in archive.infolist()}, open_member
