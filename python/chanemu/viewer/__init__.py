"""The live Qt view."""

from chanemu.errors import ChanemuError


class _MissingQt(ChanemuError, ImportError):
    pass


try:
    import PyQt5.QtWidgets  # noqa: F401 (pyqtgraph takes the binding that is already loaded)
    import pyqtgraph  # noqa: F401
except ImportError as error:
    raise _MissingQt(
        f"the live view needs PyQt5 and pyqtgraph ({error}). Install them as GNU Radio does: "
        "apt-get install python3-pyqt5 python3-pyqtgraph"
    ) from error
