"""The errors that a user can mend. Each message names the place and the way out."""


class ChanemuError(Exception):
    """The base of them all."""


class SceneError(ChanemuError, ValueError):
    """A scene cannot be read or makes no sense."""


class CommandError(ChanemuError, ValueError):
    """A command was refused, and changed nothing."""


class ControlError(ChanemuError):
    """A ZMQ endpoint cannot be opened, or does not answer."""


class RecordingError(ChanemuError):
    """A file of samples or results cannot be read or written."""


class ChanemuWarning(UserWarning):
    """A model is used outside its range, and has been clamped or extended."""
