"""Decides which files a name for the output means, and that they may be replaced."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from chanemu.errors import RecordingError
from chanemu.recordings.sample_formats import COMPLEX64, SampleFormat
from chanemu.recordings.sigmf_metadata import global_fields
from chanemu.recordings.sigmf_names import ARCHIVE, DATA, META, member, sigmf_suffix


@dataclass(frozen=True)
class Output:
    data: Path
    meta: Path | None  # an archive holds its own
    sample_format: SampleFormat

    @property
    def is_raw(self) -> bool:
        return sigmf_suffix(self.data) is None


def plan_output(path: Path, chosen: SampleFormat | None, prefer_sigmf: bool, inputs: Iterable[Path]) -> Output:
    """`prefer_sigmf` settles a name without a suffix. None of `inputs` will be written."""
    suffix = sigmf_suffix(path)
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        raise RecordingError(f"{path}: is a folder; give the output a name of its own")
    if suffix == ARCHIVE:
        output = Output(path, None, chosen or COMPLEX64)
    elif suffix in (META, DATA) or (prefer_sigmf and not path.suffix):
        output = Output(member(path, DATA), member(path, META), chosen or COMPLEX64)
    elif suffix is None:
        output = Output(path, member(path, META), chosen or SampleFormat.of_file(path))
    else:
        raise RecordingError(f"{path}: {suffix} cannot be written; end the name with {META} or {ARCHIVE}")
    for source in inputs:
        for target in filter(None, (output.data, output.meta)):
            with suppress(OSError):
                if target.samefile(source):
                    raise RecordingError(f"{target}: is an input of this run; give the output another name")
    if output.meta and output.is_raw:
        _check_sidecar(output.meta, output.data)
    return output


def _check_sidecar(meta: Path, data: Path) -> None:
    """The user named only the raw file, so the one other file to replace is an earlier run's sidecar of it."""
    fields = global_fields(meta)
    if os.path.lexists(meta) and not ("chanemu:scene" in fields and fields.get("core:dataset") == data.name):
        raise RecordingError(
            f"{meta}: belongs to another recording, and the metadata of {data.name} would replace it; "
            "move it, or give the output another name"
        )
