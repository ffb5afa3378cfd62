import pytest
from PyQt5 import QtWidgets


@pytest.fixture(scope="session")
def application():
    return QtWidgets.QApplication(["tests", "-platform", "offscreen"])
