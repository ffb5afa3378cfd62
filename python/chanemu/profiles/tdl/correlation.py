"""The correlation between a link's port pairs (TS 38.101-4, B.2.3.1).

Pair number (first's port) * (second's ports) + (second's port) has that row, and R[i, j] is the mean of h_i conj(h_j).
"""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from chanemu.arrays import ComplexArray
from chanemu.parsing import quantities
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import Reader, one_of, quantity
from chanemu.profiles.custom import MATRIX, Rows
from chanemu.profiles.tables import table_file

_ROUNDING = 1e-3  # in an entry: published matrices have three or four decimals
_LEVELS: Mapping[str, Mapping[str, Any]] = table_file("conformance")["correlation"]
_LEVEL = one_of(*_LEVELS)
_COEFFICIENT = quantity(quantities.NUMBER, 0, 1)


def _correlation_matrix(value: Any) -> Rows:
    rows = MATRIX.read(value)
    if any(len(row) != len(rows) for row in rows):
        raise ValueError(f"must be square, with {len(rows)} entries in each of its {len(rows)} rows")
    matrix = np.array(rows) @ [1, 1j]
    if np.abs(matrix.diagonal() - 1).max() > _ROUNDING:
        raise ValueError("must have 1 all along its diagonal")
    if np.abs(matrix - matrix.conj().T).max() > _ROUNDING:
        raise ValueError("must be Hermitian: each entry is the conjugate of the one across the diagonal")
    if (least := np.linalg.eigvalsh(matrix)[0]) < -_ROUNDING * len(rows) ** 0.5:
        raise ValueError(f"is not a possible correlation: it has a negative eigenvalue, {least:.3g}")
    return rows


def _matrix_or(other: Reader) -> Reader:
    def read(value: Any) -> Any:
        return _correlation_matrix(value) if isinstance(value, list | tuple | np.ndarray) else other.read(value)

    return Reader(read, {"anyOf": [other.schema, MATRIX.schema]})


def _level(value: Any) -> str:
    """Testers also write "Medium A" and "medium_a"."""
    spelled = "-".join(value.replace("_", " ").split()).lower() if isinstance(value, str) else ""
    return spelled if spelled in _LEVELS else _LEVEL.read(value)


LinkCorrelation = Annotated[str | Rows, _matrix_or(Reader(_level, _LEVEL.schema))]
EndCorrelation = Annotated[float | Rows, _matrix_or(_COEFFICIENT)]


def pair_correlation(
    link: str | Rows, bs: float | Rows | None, ue: float | Rows | None, first: int, second: int
) -> ComplexArray:
    """An end's own correlation takes the place of the level's. Raises a Problem if a matrix has the wrong size."""
    if not isinstance(link, str):
        if bs is not None or ue is not None:
            key = "bs_correlation" if bs is not None else "ue_correlation"
            raise Problem((key,), "cannot go with a matrix in correlation, which covers both ends; give one of them")
        return _sized("correlation", link, first * second, f"each of the {first} by {second} port pairs")
    level = _LEVELS[link]
    matrix = np.kron(
        _of_one_end("bs_correlation", level["bs"] if bs is None else bs, first, "first"),
        _of_one_end("ue_correlation", level["ue"] if ue is None else ue, second, "second"),
    )
    loading = level.get("loading", {}).get(f"{first}x{second}", 0) if bs is None and ue is None else 0
    return (matrix + loading * np.eye(len(matrix), dtype=complex)) / (1 + loading)


def _of_one_end(key: str, value: float | Rows, ports: int, end: str) -> ComplexArray:
    if isinstance(value, tuple):
        return _sized(key, value, ports, f"each port of the link's {end} node")
    places = np.linspace(0, 1, ports)
    return (value ** (np.subtract.outer(places, places) ** 2)).astype(complex)


def _sized(key: str, rows: Rows, size: int, what: str) -> ComplexArray:
    if len(rows) != size:
        raise Problem((key,), f"is {len(rows)} by {len(rows)}, and must be {size} by {size}: a row for {what}")
    return np.array(rows) @ [1, 1j]
