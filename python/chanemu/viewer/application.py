"""The view as a program of its own."""

import os
import signal
import sys
from typing import Any

from PyQt5 import QtCore, QtWidgets

from chanemu.viewer.remote import Remote
from chanemu.viewer.window import LiveView


def show(remote: Remote) -> None:
    """Returns when the window is closed, or at Ctrl-C."""
    application = _application()
    view = LiveView(remote.inbox, remote.send)
    view.setWindowTitle(f"chanemu view {remote.endpoint}")
    view.show()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QtCore.QTimer.singleShot(0, application.quit))
    application.exec_()


def _application() -> Any:
    """Without a display Qt aborts the process, and there is no exception to catch."""
    notes: list[str] = []

    def take(kind: Any, context: Any, text: str) -> None:
        notes.append(text.strip().partition("\n")[0])
        if kind == QtCore.QtMsgType.QtFatalMsg:
            way_out = "run it on a desktop, or over ssh -X"
            print(f"error: cannot open a window ({notes[0]}); {way_out}", file=sys.stderr, flush=True)
            os._exit(1)

    QtCore.qInstallMessageHandler(take)
    application = QtWidgets.QApplication(["chanemu"])
    QtCore.qInstallMessageHandler(None)
    return application
