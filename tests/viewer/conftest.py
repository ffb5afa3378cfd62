import pytest
from PyQt5 import QtCore, QtWidgets

from support.view_desk import Desk


@pytest.fixture(scope="session")
def application():
    return QtWidgets.QApplication(["tests", "-platform", "offscreen"])


@pytest.fixture
def desk(application):
    desk = Desk()
    yield desk
    desk.view.deleteLater()
    application.sendPostedEvents(None, QtCore.QEvent.DeferredDelete)
