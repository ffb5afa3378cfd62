"""Tells the kind of a file by its first bytes, whatever its name."""

import re

from chanemu.parsing.problems import Problem
from chanemu.recordings import file_meta, npy, wav

OPENING_BYTES = 16
WAV, NPY, FILE_META = "a WAV file", "a NumPy file", "a file of GNU Radio's File Meta Sink"

_READ = {WAV: wav.MARK, NPY: npy.MARK, FILE_META: file_meta.MARK}
_CONVERT = "save it as SigMF, with numpy.save, or as bare I/Q samples"
_NOT_READ = {
    rb"MATLAB": f"a MATLAB file; {_CONVERT}",
    rb"\x89HDF\r\n": f"an HDF5 file; {_CONVERT}",
    rb"BLUE(EEEI|IEEE)": f"a MIDAS BLUE file; {_CONVERT}",
    rb"RIFF|BW64|OggS\x00|ID3[\x02-\x04]\x00|FORM....AIF": "a sound file of another kind; save it as WAV",
    rb"PK\x03\x04": "a zip or .npz file; unpack it, or save the one array with numpy.save",
    rb"\x1f\x8b\x08[\x00\x08]|\xfd7zXZ|\x28\xb5\x2f\xfd|BZh\d1AY": "compressed; unpack it, into a file or a pipe",
}


def container_of(opening: bytes) -> str | None:
    return next((kind for kind, mark in _READ.items() if mark.match(opening)), None)


def refuse_other_containers(opening: bytes) -> None:
    for mark, text in _NOT_READ.items():
        if re.match(mark, opening, re.DOTALL):
            raise Problem((), f"is {text}")
