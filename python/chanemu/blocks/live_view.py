"""The live view as a GUI block."""

from typing import Any

import pmt
from PyQt5 import QtWidgets

from chanemu.blocks.base.messages import from_pmt, to_pmt
from chanemu.blocks.base.stream_block import StreamBlock
from chanemu.errors import ChanemuError
from chanemu.viewer.inbox import Inbox
from chanemu.viewer.window import LiveView

_COMMAND, _REPLY, _TELEMETRY = map(pmt.intern, ("command", "reply", "telemetry"))


class live_view(StreamBlock):
    """Connect its message ports `telemetry`, `reply` and `command` to the channel's, and put `widget` in a window."""

    def __init__(self) -> None:
        if QtWidgets.QApplication.instance() is None:  # Qt would abort the process
            raise ChanemuError("the live view needs a QApplication; in GRC, set Generate Options to QT GUI")
        super().__init__("chanemu_live_view", inputs=0, outputs=0, chunk=1)
        self._inbox = Inbox(from_pmt)
        self.widget = LiveView(self._inbox, self._send)
        self.message_port_register_in(_TELEMETRY)
        self.message_port_register_in(_REPLY)
        self.message_port_register_out(_COMMAND)
        self.set_msg_handler(_TELEMETRY, self._on_telemetry)
        self.set_msg_handler(_REPLY, self._on_reply)

    def _on_telemetry(self, message: Any) -> None:
        self._inbox.reports.append(message)

    def _on_reply(self, message: Any) -> None:
        self._inbox.replies.append(message)

    def _send(self, command: dict[str, Any]) -> None:
        self.message_port_pub(_COMMAND, to_pmt(command))
