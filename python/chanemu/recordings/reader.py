"""A recording's samples, a piece at a time."""

import hashlib
from collections import deque

from chanemu.arrays import ComplexArray
from chanemu.parsing.problems import Problem
from chanemu.recordings.datasets import Dataset, reading
from chanemu.recordings.sample_checks import SampleChecks
from chanemu.recordings.sample_formats import SAMPLE_FORMAT
from chanemu.recordings.sigmf_metadata import START, Metadata, first_index


class RecordingReader:
    """Reads `samples` instants of `channels` channels, once."""

    def __init__(self, dataset: Dataset, metadata: Metadata, checks: SampleChecks | None = None) -> None:
        fields = metadata["global"]
        self.path = dataset.path
        self.metadata = metadata
        self.channels: int = fields["core:num_channels"]
        self._format = SAMPLE_FORMAT.read(fields["core:datatype"])
        self._stream = dataset.stream
        self._checks = checks or SampleChecks(self.path, self._format)
        self._digest = hashlib.sha512() if "core:sha512" in fields else None
        self._trailing_bytes = fields.get("core:trailing_bytes", 0)
        self._instant_bytes = self._format.size * self.channels
        self._position = 0
        first = first_index(metadata)
        self._headers = deque(
            (capture[START] - first, capture["core:header_bytes"])
            for capture in metadata["captures"]
            if capture.get("core:header_bytes")
        )
        with reading(self.path):
            self.samples = self._count_samples(dataset.size)

    def read(self, most: int) -> ComplexArray:
        """Complex64 (n, channels), with n = 0 only at the end. The last piece comes only if the checksum holds."""
        with reading(self.path):
            self._pass_headers()
            count = min(most, (self._headers[0][0] if self._headers else self.samples) - self._position)
            samples = self._checks.decoded(self._take(count * self._instant_bytes), self.channels)
            self._position += count
            if count and self._position == self.samples:
                self._check_end()
            return samples

    def _count_samples(self, size: int) -> int:
        stored = size - self._trailing_bytes - sum(length for _, length in self._headers)
        if stored <= 0:
            raise Problem((), f"has no samples in its {size} bytes")
        samples, rest = divmod(stored, self._instant_bytes)
        if rest:
            each = f"{self.channels} x {self._format.datatype}" if self.channels > 1 else self._format.datatype
            text = f"ends inside sample {samples}, after {rest} of its {self._instant_bytes} bytes ({each})"
            raise Problem((), f"{text}; is it cut short?{self._checks.hint}")
        if self._headers and self._headers[-1][0] > samples:
            raise Problem((), f"ends before its capture at sample {self._headers[-1][0]}; is it cut short?")
        return samples

    def _take(self, size: int) -> bytes:
        stored = self._stream.read(size)
        if len(stored) < size:
            raise Problem((), f"was cut short while it was being read, after sample {self._position}")
        if self._digest:
            self._digest.update(stored)
        return stored

    def _pass(self, size: int) -> None:
        while size:
            size -= len(self._take(min(size, 1 << 20)))

    def _pass_headers(self) -> None:
        while self._headers and self._headers[0][0] == self._position:
            self._pass(self._headers.popleft()[1])

    def _check_end(self) -> None:
        self._checks.finish()
        self._pass_headers()
        self._pass(self._trailing_bytes)
        if self._digest and self._digest.hexdigest() != self.metadata["global"]["core:sha512"].lower():
            raise Problem(
                (),
                "does not match the checksum in its metadata, so it is cut short or has changed; "
                "copy it again, or remove core:sha512 if the change is meant",
            )
