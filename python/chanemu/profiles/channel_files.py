"""Recorded channels in .npz and .mat files. They are read as data only, and never unpickled."""

import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chanemu import limits
from chanemu.parsing.problems import Problem
from chanemu.profiles.matlab_checks import check_numeric_variables

Arrays = Mapping[str, NDArray[Any]]

_NAMES = ("version", "times", "delays", "gains", "response", "a", "tau", "sampling_frequency", "doppler")
_SPARE = "doppler"  # few files need it, so it is checked only where it is used


def read_arrays(path: Path) -> Arrays:
    """Raises a Problem whose text follows the file's name."""
    try:
        with path.open("rb") as file:
            start = file.read(128)
        arrays = _npz_arrays(path) if start.startswith(b"PK") else _matlab_arrays(path, start)
    except (Problem, MemoryError):
        raise
    except OSError as error:
        raise Problem((), f"cannot be read: {error.strerror or f'it is damaged or cut short ({error})'}") from None
    except Exception as error:  # NumPy, zipfile and SciPy raise many kinds for a damaged file
        raise Problem((), f"cannot be read: it is damaged or cut short ({str(error)[:200]})") from None
    for name, array in arrays.items():
        if name == _SPARE:
            continue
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
                if dtype.kind not in "iufc" and name == _SPARE:
                    continue
                if dtype.kind not in "iufc":
                    ragged = "If it is a list of unequal arrays, pad them with gains of 0 and delays of -1"
                    raise Problem((), f"{name} must be an array of numbers; Python objects are never loaded. {ragged}")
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
    wanted, variables = [], whosmat(path)
    for name, shape, kind in (each for each in variables if each[0] in _NAMES):
        if kind not in ("cell", "struct", "object", "sparse", "char"):
            _check_size(name, shape)
            wanted.append(name)
        elif name != _SPARE:
            raise Problem((), f"{name} must be a full array of numbers")
    check_numeric_variables(path, {place: shape for place, (name, shape, _) in enumerate(variables) if name in wanted})
    loaded = loadmat(path, variable_names=wanted) if wanted else {}
    return {name: loaded[name] for name in wanted}
