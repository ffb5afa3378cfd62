"""Print pip requirements that hold NumPy and SciPy at the versions installed beside GNU Radio."""

from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

for package in ("numpy", "scipy"):
    with suppress(PackageNotFoundError):
        print(f"{package}=={version(package)}")
