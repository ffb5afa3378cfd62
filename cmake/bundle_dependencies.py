"""Install into a folder those of the project's dependencies that this Python lacks."""

import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def bundle(target: Path) -> None:
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    with tempfile.TemporaryDirectory() as folder:
        # `pip install --target` would ignore what the system has, and bring a second NumPy.
        venv.create(folder, system_site_packages=True, with_pip=True)
        pip = [f"{folder}/bin/python", "-m", "pip", "--quiet"]
        pins = subprocess.check_output([sys.executable, ROOT / "scripts/system_pins.py"], text=True)
        subprocess.check_call([*pip, "install", *dependencies, *pins.split()])
        subprocess.check_call([*pip, "uninstall", "--yes", "setuptools", "pip"], stderr=subprocess.DEVNULL)
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(next(Path(folder).glob("lib/python*/site-packages")), target)


if __name__ == "__main__":
    bundle(Path(sys.argv[1]))
