"""TDL and CDL profiles whose table is the user's own."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np

from chanemu import limits
from chanemu.parsing.problems import Problem
from chanemu.parsing.readers import Decibels, Delay, Reader
from chanemu.profiles.cdl import Cdl, Spread
from chanemu.profiles.clusters import ANGLE_NAMES, RAY_OFFSETS, Clusters
from chanemu.profiles.tdl.csv_files import TableFile, table_reader
from chanemu.profiles.tdl.fading import DIRECT_DOPPLER_RATIO, DopplerRatio, TappedDelayLine
from chanemu.profiles.tdl.taps import Taps

_TAPS = table_reader()
_CLUSTERS = table_reader(*ANGLE_NAMES)


def _with_file_read(keys: dict[str, Any], reader: Reader) -> dict[str, Any]:
    """The file gives the delay spread its default."""
    if "file" not in keys:
        raise Problem(("file",), 'is missing; name the table, such as "paths.csv"')
    file = reader.read_at("file", keys["file"])
    return {"delay_spread": file.table.delay_spread} | keys | {"file": file}


class UserTdl(TappedDelayLine):
    """Taps from a CSV file. Without delay_spread, delays that have a unit stay as they are."""

    file: Annotated[TableFile, _TAPS]
    delay_spread: Delay = 100e-9
    direct_doppler_ratio: DopplerRatio = DIRECT_DOPPLER_RATIO

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        return _with_file_read(table, _TAPS)

    def taps(self) -> Taps:
        table = self.file.table
        return Taps.of_rows(np.array(table.rows), table.has_direct_ray).stretched(self.delay_spread)

    def direct_ratio(self) -> float | str:
        return self.direct_doppler_ratio

    def idle_options(self, path_loss: str) -> Iterator[str]:
        if self.direct_doppler_ratio != DIRECT_DOPPLER_RATIO and not self.file.table.has_direct_ray:
            yield 'direct_doppler_ratio has no effect, as the table has no row of type "LOS"'

    def delay_key(self) -> str:
        return "file" if self.delay_spread == self.file.table.delay_spread else "delay_spread"


class UserCdl(Cdl):
    """Clusters from a CSV file. Without delay_spread, delays that have a unit stay as they are."""

    file: Annotated[TableFile, _CLUSTERS]
    cluster_asd: Spread = 5.0  # these five are CDL-A's
    cluster_asa: Spread = 11.0
    cluster_zsd: Spread = 3.0
    cluster_zsa: Spread = 3.0
    xpr_db: Decibels = 10.0

    @classmethod
    def _arranged(cls, table: dict[str, Any]) -> dict[str, Any]:
        return _with_file_read(table, _CLUSTERS)

    def table(self) -> Clusters:
        rows, has_direct_ray = np.array(self.file.table.rows), self.file.table.has_direct_ray
        if self.k_factor_db is not None and not (has_direct_ray and np.ptp(rows[:, 0])):
            raise Problem(("k_factor_db",), 'needs a row of type "LOS" in the file, and a cluster at another delay')
        shares = np.full((len(rows), len(RAY_OFFSETS)), 1 / len(RAY_OFFSETS))
        if has_direct_ray:
            shares[0] = np.arange(len(RAY_OFFSETS)) == 0
        powers = Taps.of_rows(rows, has_direct_ray).powers[:, None] * shares
        spreads = self.cluster_asd, self.cluster_asa, self.cluster_zsd, self.cluster_zsa
        return Clusters(rows[:, 0], powers, np.empty(0), self.xpr_db, has_direct_ray).around(rows.T[2:], spreads)

    def delay_key(self) -> str:
        return "file" if self.delay_spread == self.file.table.delay_spread else "delay_spread"

    def check_ports(self, first: int, second: int) -> None:
        count, most = len(self.file.table.rows), limits.LINK_RAYS // (first * second * len(RAY_OFFSETS))
        if count > most:
            raise Problem(("file",), f"has {count} clusters; the limit for {first} by {second} ports is {most}")
