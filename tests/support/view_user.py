"""What a user does to a view. The mouse is the X server's own, so these need a display."""

import os
import subprocess
import time

from PyQt5 import QtWidgets

from support.companion import private_environment
from support.helpers import ROOT


def on_a_display(folder, *command):
    path = os.pathsep.join([os.environ["PYTHONPATH"], str(ROOT / "tests")])
    environment = private_environment(folder) | {"QT_QPA_PLATFORM": "xcb", "PYTHONPATH": path}
    command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x1000x24", *command]
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=200)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Traceback" not in result.stdout + result.stderr
    return result.stdout


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        QtWidgets.QApplication.processEvents()
        time.sleep(0.005)


def pause(seconds):
    end = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > end)


def _mouse(*words):
    subprocess.run(["xdotool", *map(str, words)], check=True, timeout=30)
    pause(0.1)


def _point_at(pixel):
    _mouse("mousemove", pixel.x(), pixel.y())


def drag(view, start, end, shift=False):
    """Between two places on the map. Returns the metres that a pixel spans."""
    first, last = view.map.pixel_of(*start[:2]), view.map.pixel_of(*end[:2])
    _point_at(first)
    _mouse(*["keydown", "shift"] * shift, "mousedown", 1)
    for step in (1, 2, 3):
        _point_at(first + (last - first) * step / 3)
    scale = view.map.getViewBox().viewPixelSize()[0]
    _mouse("mouseup", 1, *["keyup", "shift"] * shift)
    return scale


def choose(view, link, profile):
    menu = view.links.menu(link)
    wait_until(lambda: menu.findText(profile) >= 0)
    _point_at(menu.mapToGlobal(menu.rect().center()))
    _mouse("mousedown", 1)
    wait_until(menu.view().isVisible)
    pause(0.6)  # Qt ignores a release that comes sooner
    entry = menu.model().index(menu.findText(profile), 0)
    menu.view().scrollTo(entry, menu.view().PositionAtCenter)
    _point_at(menu.view().viewport().mapToGlobal(menu.view().visualRect(entry).center()))
    _mouse("mouseup", 1)
