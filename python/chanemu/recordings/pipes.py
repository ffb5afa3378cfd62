"""Raw samples on standard input and output. No wait here outlasts Ctrl-C."""

import os
import re
import select
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from chanemu.arrays import ComplexArray
from chanemu.errors import RecordingError
from chanemu.parsing.problems import Problem
from chanemu.recordings.containers import container_of, refuse_other_containers
from chanemu.recordings.datasets import reading, warn
from chanemu.recordings.sample_checks import SampleChecks
from chanemu.recordings.sample_formats import COMPLEX64, SampleFormat
from chanemu.recordings.sigmf_metadata import plain_metadata

STDIN, STDOUT = 0, 1

_NAMES = {STDIN: ("standard input", "/dev/stdin"), STDOUT: ("standard output", "/dev/stdout")}
_PATIENCE = 0.05  # s


class ClosedPipeError(RecordingError):
    """The program that read the output has had enough."""


class Pipe:
    """An open descriptor. `name` is for messages, and `file` for comparing it with files."""

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self.file = Path(f"/dev/fd/{descriptor}")
        self.name = Path(_NAMES[descriptor][0]) if descriptor in _NAMES else self.file
        if (descriptor, None) in ((STDIN, sys.__stdin__), (STDOUT, sys.__stdout__)):
            raise RecordingError(f"{self.name}: is closed")
        if os.isatty(descriptor):
            raise RecordingError(f"{self.name}: is a terminal; connect it to a pipe or a file, or name a file")


def pipe_named(path: Path, standard: int) -> Pipe | None:
    """For "-", and for the name that a shell gives to <(command) or >(command)."""
    if str(path) in ("-", _NAMES[standard][1]):
        return Pipe(standard)
    number = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,6})", str(path))
    return Pipe(int(number[1])) if number and path.is_fifo() else None


class PipeReader:
    """As RecordingReader, but `samples` is None until the end."""

    def __init__(self, pipe: Pipe, channels: int, chosen: SampleFormat | None) -> None:
        sample_format = chosen or COMPLEX64
        self.path, self.channels = pipe.name, channels
        self.metadata = plain_metadata(sample_format.datatype, channels)
        self.samples: int | None = None
        self._descriptor, self._is_guess = pipe.descriptor, chosen is None
        self._checks = SampleChecks(self.path, sample_format, "option" if chosen else "suffix")
        self._instant_bytes = sample_format.size * channels
        self._position = 0
        self._rest = b""

    def read(self, most: int) -> ComplexArray:
        """What has come, which may be nothing after a short wait."""
        with reading(self.path):
            stored = self._take(most * self._instant_bytes)
            if not self._position:
                self._refuse_containers(stored)
            whole = len(stored) - len(stored) % self._instant_bytes
            samples, self._rest = self._checks.decoded(stored[:whole], self.channels), stored[whole:]
            self._position += len(samples)
            return samples

    def _take(self, size: int) -> bytes:
        stored, patience = bytearray(self._rest), _PATIENCE
        while self.samples is None and len(stored) < size and _is_ready(self._descriptor, select.POLLIN, patience):
            piece, patience = os.read(self._descriptor, size - len(stored)), 0
            if not piece and len(stored) < self._instant_bytes:
                self._end(len(stored))
            if not piece:
                break
            stored += piece
        return bytes(stored)

    def _refuse_containers(self, opening: bytes) -> None:
        if kind := container_of(opening):
            raise Problem((), f"is {kind}, and a pipe carries bare samples; give the file's name in place of -")
        if self._is_guess:
            refuse_other_containers(opening)

    def _end(self, spare_bytes: int) -> None:
        """A part of a sample is no error here: a pipe cannot be read again, and its writer may be stopped anywhere."""
        if not self._position:
            raise Problem((), "has no samples")
        self._checks.finish()
        if spare_bytes:
            warn(self.path, f"ends inside sample {self._position}, which is left out.{self._checks.hint}")
        self.samples = self._position


class PipeSink:
    """Takes bytes until `abandon`."""

    def __init__(self, name: Path, descriptor: int) -> None:
        self._name, self._descriptor = name, descriptor
        self._is_abandoned = False
        self._error: OSError | None = None

    def abandon(self) -> None:
        self._is_abandoned = True

    def write(self, stored: memoryview) -> None:
        """On a thread that can be left behind: to stop the pipe from blocking would also change it for others."""
        if self._is_abandoned:
            return
        thread = threading.Thread(target=self._write_all, args=[bytes(stored)], name="chanemu-pipe", daemon=True)
        thread.start()
        while thread.is_alive() and not self._is_abandoned:
            thread.join(_PATIENCE)
        if isinstance(self._error, BrokenPipeError | ConnectionResetError):
            raise ClosedPipeError(f"{self._name}: was closed by its reader")
        if self._error:
            raise RecordingError(f"{self._name}: cannot be written: {self._error.strerror}")

    def _write_all(self, stored: bytes) -> None:
        rest = memoryview(stored)
        try:
            while rest and not self._is_abandoned:
                if _is_ready(self._descriptor, select.POLLOUT, _PATIENCE):  # it may have come in non-blocking mode
                    rest = rest[os.write(self._descriptor, rest) :]
        except OSError as error:
            self._error = error


@contextmanager
def open_sink(pipe: Pipe) -> Iterator[PipeSink]:
    """Meanwhile, whatever a library prints on standard output goes to standard error, and not among the samples."""
    private = os.dup(pipe.descriptor)
    try:
        if pipe.descriptor == STDOUT:
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(2 if sys.__stderr__ else nowhere.fileno(), STDOUT)
        yield PipeSink(pipe.name, private)
    finally:
        if pipe.descriptor == STDOUT:
            sys.stdout.flush()
            os.dup2(private, STDOUT)
        os.close(private)


def _is_ready(descriptor: int, event: int, seconds: float) -> bool:
    poller = select.poll()
    poller.register(descriptor, event)
    return bool(poller.poll(1000 * seconds))
