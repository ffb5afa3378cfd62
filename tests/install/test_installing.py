"""The ways of installing, each used from outside the checkout. They build the kernel anew."""

import os
import re
import shutil
import site
import subprocess
import sys

import pytest

from support.companion import copied_example, private_environment
from support.helpers import ROOT

# The other tests run on a whole, optimised build. A unity build reads the headers once for each target.
QUICK = ["-DCMAKE_CXX_FLAGS_RELEASE=-O0", "-DGENERIC_ONLY=ON"]
QUICK += ["-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0"]


def run(*command, **options):
    result = subprocess.run([*map(str, command)], capture_output=True, text=True, timeout=280, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def source(tmp_path):
    """A repository of the checkout's files as they are now, without what a build has left there."""
    folder = tmp_path / "source"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.so", "*.version"))
    run("git", "init", "--quiet", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "Copy", cwd=folder)
    return folder


def assert_the_demo_delivers_packets_through_a_move_and_a_switch(chanemu, options):
    rows = re.findall(r"(\d+) \W +(\d+) \W +[\d.]+ %", run(chanemu, "demo", **options))
    shares = [int(received) / int(sent) for sent, received in rows]
    assert len(shares) == 3
    assert shares[0] > 0.9
    assert 0.4 < shares[2] < shares[0]  # without a line of sight, fades take packets
    assert (options["cwd"] / "chanemu-demo.png").stat().st_size > 10_000


def assert_works(chanemu, folder, path, first_run=False):
    example = copied_example("scene_mimo", folder / "elsewhere")
    options = {"cwd": example.parent, "env": private_environment(folder, first_run)}
    assert_the_demo_delivers_packets_through_a_move_and_a_switch(chanemu, options)
    assert f"The channel blocks run in {path}" in " ".join(run(chanemu, "bench", "sionna", **options).split())
    run(chanemu, "grc", example, "--compile", ".", **options)
    assert "chanemu.blocks.channel(" in example.with_suffix(".py").read_text()


def test_a_wheel_built_from_a_git_url_runs_the_demo(source, tmp_path, monkeypatch):
    monkeypatch.setenv("CMAKE_ARGS", " ".join(QUICK))
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, f"git+{source.as_uri()}")
    (wheel,) = tmp_path.glob("gr_chanemu-*-cp311-abi3-*.whl")
    shutil.rmtree(source)
    run(sys.executable, "-m", "venv", "--without-pip", "--system-site-packages", tmp_path / "venv")
    # The dependencies come from this environment. A plain path line does not load its editable install.
    (next(tmp_path.glob("venv/lib/*/site-packages")) / "borrowed.pth").write_text(site.getsitepackages()[0])
    python = tmp_path / "venv/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--ignore-installed", wheel)
    assert run(python, "-c", "import chanemu; print(chanemu.__file__)").startswith(str(tmp_path))
    assert_works(tmp_path / "venv/bin/chanemu", tmp_path, "C++", first_run=True)


def test_make_install_serves_the_systems_python_even_without_gnu_radios_headers(source, tmp_path):
    build, prefix = tmp_path / "build", tmp_path / "prefix"
    options = [f"-DCMAKE_INSTALL_PREFIX={prefix}", "-DCMAKE_IGNORE_PATH=/usr/include", *QUICK]
    run("cmake", "-S", source, "-B", build, *options)
    run("make", "-C", build, f"-j{os.cpu_count()}", "install")
    shutil.rmtree(source)
    shutil.rmtree(build)
    assert (prefix / "share/gnuradio/grc/blocks/chanemu_cdl_channel.block.yml").is_file()
    assert not list(prefix.rglob("_bundled/numpy"))
    assert_works(prefix / "bin/chanemu", tmp_path, "Python")
