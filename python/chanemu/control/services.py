"""What surrounds a running emulator: its control port, its telemetry port and its log."""

import os
from contextlib import ExitStack, closing

from chanemu.control.command_log import CommandLog
from chanemu.control.keys import KeyFolder
from chanemu.control.server import ControlServer
from chanemu.control.telemetry import TelemetryPublisher
from chanemu.stream.emulator import Emulator


class Services(ExitStack):
    """Opens those that are asked for, until it is closed. `control` and `telemetry` hold the bound endpoints."""

    def __init__(
        self,
        emulator: Emulator,
        control: str | int | None = None,
        telemetry: str | int | None = None,
        telemetry_rate: float = 10.0,
        telemetry_bins: int = 0,
        insecure: bool = False,
        keys: KeyFolder | None = None,
        log: str | os.PathLike[str] | None = None,
    ) -> None:
        super().__init__()
        self.control: str | None = None
        self.telemetry: str | None = None
        try:
            if log:
                self.enter_context(closing(CommandLog(emulator, log)))
            if telemetry:
                publisher = TelemetryPublisher(emulator, telemetry, telemetry_rate, telemetry_bins, insecure, keys)
                self.telemetry = self.enter_context(publisher).endpoint
            if control:
                server = ControlServer(emulator, control, insecure=insecure, keys=keys, telemetry=self.telemetry)
                self.control = self.enter_context(server).endpoint
        except BaseException:
            self.close()
            raise
