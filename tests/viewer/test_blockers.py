"""The view of a scene with blockers."""

from types import SimpleNamespace

import numpy as np
import pyqtgraph as pg
import pytest
from PyQt5 import QtCore

from support.view_desk import report


def with_a_van(x=100.0, width=4.8):
    return report() | {"blockers": {"<b>van": {"position": [x, -300, 0.5], "width": width}}}


def test_a_blocker_is_drawn_to_scale_and_in_sight(desk):
    node_map = desk.show(with_a_van()).map
    x, y = node_map.blockers.outlines.getData()
    assert np.hypot(x - 100, y + 300)[:-1] == pytest.approx(2.4)
    assert node_map.blockers.labels[0].toPlainText() == "<b>van"
    before = node_map.viewRange()
    assert before[1][0] < -300
    assert desk.show(with_a_van(1e4)).map.viewRange() == before
    assert desk.show(report()).map.blockers.labels == []
    assert "finite position and width" in desk.show(with_a_van(width=float("nan"))).alarm.text()


def test_a_dragged_blocker_is_moved_at_its_height(desk):
    ground = desk.show(with_a_van()).map.getViewBox()
    drag = SimpleNamespace(
        isStart=lambda: True,
        isFinish=lambda: True,
        accept=lambda: None,
        button=lambda: QtCore.Qt.LeftButton,
        modifiers=lambda: QtCore.Qt.NoModifier,
        buttonDownScenePos=lambda: ground.mapViewToScene(pg.Point(100, -300)),
        scenePos=lambda: ground.mapViewToScene(pg.Point(120, 30)),
    )
    ground.mouseDragEvent(drag)
    assert desk.sent[-1] == {"op": "move", "node": "<b>van", "position": [120, 30, 0.5], "velocity": [0, 0, 0]}
