"""The live view alone, and reports for it that are written here."""

import warnings

from chanemu.viewer.inbox import Inbox
from chanemu.viewer.window import LiveView


def link(first, second, **keys):
    figures = {"los": 1.0, "loss_db": 90.0, "gain_db": -3.0, "snr_db": None, "delay_spread": 3e-7, "max_doppler": 12.0}
    arrays = {"delays": [0.0, 1e-6], "powers_db": [-1.0, -7.0], "response_db": [0.0] * 64}
    return {"between": [first, second], "profile": "CDL-C", "muted": False, **figures, **arrays, **keys}


def report(time=0.0, ue="ue", x=200.0, **link_keys):
    return {
        "version": 1,
        "time": time,
        "sample_rate": 8e6,
        "real_time_factor": 1.0,
        "nodes": {"bs": {"position": [0, 0, 25]}, "far": {"position": [500, 0, 25]}, ue: {"position": [x, 50, 1.5]}},
        "links": {f"bs-{ue}": link("bs", ue, **link_keys), "other": link("far", ue, gain_db=-20.0, delays=[0, 2e-6])},
        "inputs": [{"node": "bs", "port": 0, "level_db": 0.0, "peak_db": 9.0, "clipped": 7}],
        "outputs": [{"node": ue, "port": 0, "level_db": None, "peak_db": None, "clipped": 0}],
    }


class Desk:
    def __init__(self):
        self.inbox, self.sent = Inbox(), []
        self.view = LiveView(self.inbox, self.sent.append)
        self.view.show()

    def show(self, *reports):
        for entry in reports:
            self.inbox.reports.append(entry)
            self.view.refresh()
        with warnings.catch_warnings(record=True) as caught:  # pyqtgraph turns a failure to paint into a warning
            warnings.simplefilter("always", RuntimeWarning)
            self.view.grab()
        assert not [str(warning.message) for warning in caught if warning.category is RuntimeWarning]
        return self.view

    def reply(self, **reply):
        self.inbox.replies.append(reply)
        self.view.refresh()


def row_of(table, row):
    return [table.item(row, column).text() for column in range(table.columnCount())]
