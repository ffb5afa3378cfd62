"""Recorded channels in .npz and .mat files. They are read as data only, and never unpickled."""

import math
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chanemu import limits
from chanemu.arrays import ComplexArray, FloatArray
from chanemu.parsing.problems import Problem
from chanemu.parsing.versions import check_version

FORMAT_VERSION = 1

Arrays = Mapping[str, NDArray[Any]]

_NAMES = ("version", "times", "delays", "gains", "response", "a", "tau", "sampling_frequency")
_SIONNA_AXES = "(batch, receivers, their antennas, transmitters, their antennas, paths, times)"


@dataclass(frozen=True, eq=False)
class RecordedChannel:
    times: FloatArray  # (n,) from 0
    delays: FloatArray  # (n, paths)
    gains: ComplexArray  # (n, receive ports, transmit ports, paths)


def read_arrays(path: Path) -> Arrays:
    """Raises a Problem whose text follows the file's name."""
    try:
        with path.open("rb") as file:
            start = file.read(128)
        arrays = _npz_arrays(path) if start.startswith(b"PK") else _matlab_arrays(path, start)
    except Problem:
        raise
    except OSError as error:
        raise Problem((), f"cannot be read: {error.strerror or f'it is damaged or cut short ({error})'}") from None
    except Exception as error:  # NumPy, zipfile and SciPy raise many kinds for a damaged file
        raise Problem((), f"cannot be read: it is damaged or cut short ({str(error)[:200]})") from None
    for name, array in arrays.items():
        if not isinstance(array, np.ndarray) or array.dtype.kind not in "iufc":
            raise Problem((), f"{name} must be a full array of numbers")
        if not np.isfinite(array).all():
            raise Problem((), f"{name}{np.argwhere(~np.isfinite(array))[0].tolist()} is not a finite number")
    return arrays


def _check_size(name: str, shape: tuple[int, ...]) -> None:
    if math.prod(shape) > limits.RECORDED_VALUES:
        raise Problem((), f"{name} has {math.prod(shape)} values; the limit is {limits.RECORDED_VALUES}")


def _npz_arrays(path: Path) -> Arrays:
    arrays, npy = {}, np.lib.format
    with zipfile.ZipFile(path) as archive:
        for name in (name for name in _NAMES if f"{name}.npy" in archive.namelist()):
            with archive.open(f"{name}.npy") as member:
                header = npy.read_array_header_1_0 if npy.read_magic(member) == (1, 0) else npy.read_array_header_2_0
                shape, _, dtype = header(member)
                if dtype.kind not in "iufc":
                    raise Problem((), f"{name} must be an array of numbers; Python objects are never loaded")
                _check_size(name, shape)
                member.seek(0)
                arrays[name] = npy.read_array(member, allow_pickle=False)
    return arrays


def _matlab_arrays(path: Path, start: bytes) -> Arrays:
    from scipy.io import loadmat, whosmat

    if start.startswith(b"MATLAB 7.3"):
        raise Problem((), "is in MATLAB's HDF5 format; save it with save(..., '-v7')")
    if start[126:] not in (b"IM", b"MI"):
        raise Problem((), "is neither a .npz nor a MATLAB .mat file")
    wanted = [(name, shape, kind) for name, shape, kind in whosmat(path) if name in _NAMES]
    for name, shape, kind in wanted:
        if kind in ("cell", "struct", "object", "sparse", "char"):
            raise Problem((), f"{name} must be a full array of numbers")
        _check_size(name, shape)
    loaded = loadmat(path, variable_names=[name for name, _, _ in wanted]) if wanted else {}
    return {name: loaded[name] for name, _, _ in wanted}


def _with_axes(array: NDArray[Any], count: int) -> NDArray[Any]:
    """MATLAB leaves out trailing axes of length 1."""
    return array.reshape(*array.shape, *[1] * (count - array.ndim))


def _wrong_shape(name: str, array: NDArray[Any], expected: str) -> Problem:
    return Problem((), f"{name} has shape {array.shape}, but should have {expected}")


def recording_from(arrays: Arrays, rate: float | None, choice: tuple[int, int, int]) -> RecordedChannel:
    """`choice` is the batch entry, receiver and transmitter of Sionna's layout."""
    for version in np.unique(arrays.get("version", FORMAT_VERSION)).tolist():
        check_version(version, FORMAT_VERSION)
    for name in ("times", "delays", "tau", "sampling_frequency"):
        if name in arrays and arrays[name].dtype.kind == "c":
            raise Problem((), f"{name} must be real")
    if "gains" in arrays and "delays" in arrays:
        gains, delays = _own_layout(arrays["gains"], arrays["delays"])
    elif "a" in arrays and "tau" in arrays:
        gains, delays = _sionna_layout(arrays["a"], arrays["tau"], choice)
    else:
        holds = "frequency responses, but playback needs paths:" if "response" in arrays else "no channel; it needs"
        raise Problem((), f"holds {holds} the arrays gains and delays, or Sionna's a and tau")
    if delays.min() < 0 or delays.max() >= 1:
        raise Problem((), f"has delays from {delays.min():g} to {delays.max():g}; they are in seconds, from 0 up to 1")
    if np.abs(gains).max() > 1e15:
        raise Problem((), "has gains over 300 dB")
    return RecordedChannel(_times(arrays, len(gains), rate), np.broadcast_to(delays, gains.shape[::3]), gains)


def _own_layout(stored: NDArray[Any], delays: NDArray[Any]) -> tuple[ComplexArray, FloatArray]:
    gains = _with_axes(stored, 4)
    if gains.ndim != 4 or not gains.size:
        raise _wrong_shape("gains", stored, "(times, receive ports, transmit ports, paths)")
    count, paths = gains.shape[::3]
    if delays.shape != (count, paths) and (delays.size != paths or np.squeeze(delays).ndim > 1):
        expected = f"({paths},) or ({count}, {paths}), as gains is (times, receive ports, transmit ports, paths)"
        raise _wrong_shape("delays", delays, f"{expected} = {gains.shape}")
    return gains.astype(complex), delays.reshape(-1, paths).astype(float)


def _sionna_layout(a: NDArray[Any], tau: NDArray[Any], choice: tuple[int, int, int]) -> tuple[ComplexArray, FloatArray]:
    for has_batch in (False, True):  # Sionna RT has no batch axis
        gains = _with_axes(a, 7) if has_batch else _with_axes(a[None], 7)
        for tau_axes in ((0, 1, 3, 5), (0, 1, 2, 3, 4, 5)):
            given = _with_axes(tau if has_batch else tau[None], len(tau_axes))
            if gains.ndim == 7 and gains.size and given.shape == tuple(gains.shape[axis] for axis in tau_axes):
                sizes = gains.shape[0], gains.shape[1], gains.shape[3]
                for key, index, size in zip(("batch", "receiver", "transmitter"), choice, sizes, strict=True):
                    if index >= size:
                        raise Problem((), f"has no {key} {index}: it holds {size}")
                shape = [size if axis in tau_axes else 1 for axis, size in enumerate(gains.shape[:6])]
                chosen = choice[0], choice[1], slice(None), choice[2]
                delays = given.reshape(shape)[chosen].astype(float)
                valid = delays >= 0  # Sionna RT marks a missing path with -1
                mean = (delays * valid).sum((0, 1)) / np.maximum(valid.sum((0, 1)), 1)
                return np.moveaxis(gains[chosen] * valid[..., None], -1, 0).astype(complex), mean[None]
    expected = f"{_SIONNA_AXES} and (batch, receivers, transmitters, paths), with or without the batch"
    raise Problem((), f"a and tau have shapes {a.shape} and {tau.shape}, but should have {expected}")


def _times(arrays: Arrays, count: int, rate: float | None) -> FloatArray:
    if "times" in arrays and rate is None:
        if arrays["times"].size != count:
            raise _wrong_shape("times", arrays["times"], f"({count},)")
        times = arrays["times"].ravel().astype(float)
    else:
        stored = arrays.get("sampling_frequency", np.zeros(0)).ravel()
        rate = rate or (float(stored[0]) if len(stored) == 1 else 0.0)
        if count > 1 and rate <= 0:
            raise Problem((), "has no times or sampling_frequency; give the link a sampling_frequency")
        times = np.arange(count) / (rate or 1)
    for index in np.flatnonzero(np.diff(times) < 1e-10)[:1]:
        raise Problem((), f"times must rise by at least 0.1 ns a step, but do not after entry {index}")
    if times[-1] - times[0] > 1e9:
        raise Problem((), "lasts over 1e9 seconds; times are in seconds")
    return times - times[0]
