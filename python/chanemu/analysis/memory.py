"""The memory that this process holds."""

import resource
from pathlib import Path


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
