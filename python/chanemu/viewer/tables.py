"""The tables of links and of ports."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from chanemu.viewer.reports import Report
from chanemu.viewer.style import ALARM, colour, figure, short

_PROFILE, _ON, _FIGURES, _ORBIT = 1, 2, 3, 9  # columns
_HEADINGS = "Link", "Profile", "On", "LOS", "Loss\ndB", "Gain\ndB", "SNR\ndB", "Spread\nns", "Doppler\nHz"
_ORBIT_HEADINGS = "Shift\nHz", "Delay\nms", "Range\nkm"


class _Table(QtWidgets.QTableWidget):
    def __init__(self, *headings: str) -> None:
        super().__init__(0, len(headings))
        self.setHorizontalHeaderLabels(headings)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.setEditTriggers(self.NoEditTriggers)
        self.setSelectionBehavior(self.SelectRows)
        self.setSelectionMode(self.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)

    def _lay_out(self, names: list[str]) -> None:
        self.setRowCount(0)
        self.setRowCount(len(names))
        for row, name in enumerate(names):
            self.setItem(row, 0, QtWidgets.QTableWidgetItem(name))
            for column in range(1, self.columnCount()):
                self.setItem(row, column, QtWidgets.QTableWidgetItem())
                self.item(row, column).setTextAlignment(QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter)

    def _write(self, row: int, first: int, texts: list[str]) -> None:
        for column, text in enumerate(texts, first):
            self.item(row, column).setText(text)


class _ProfileMenu(QtWidgets.QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(QtCore.Qt.StrongFocus)
        self.setMaxVisibleItems(24)
        self.setStyleSheet("combobox-popup: 0")  # a list that scrolls, and not a menu as tall as the screen
        self._offered: list[str] = []

    def wheelEvent(self, event: Any) -> None:
        event.ignore()  # scrolling the table must not switch the profiles that pass under the pointer

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (QtCore.Qt.Key_Up, QtCore.Qt.Key_Down) or event.text().isalnum():
            self.showPopup()  # closed, the menu would switch to each profile on the way
        else:
            super().keyPressEvent(event)

    def show_profile(self, profile: str, profiles: list[str]) -> None:
        if self.view().isVisible():
            return
        offered = profiles if profile in profiles else [profile, *profiles]
        if offered != self._offered:
            self._offered = offered
            self.clear()
            self.addItems(offered)
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        self.setCurrentIndex(offered.index(profile))


class LinkTable(_Table):
    """Its menus and boxes show what the emulator reports, so a refused choice springs back."""

    def __init__(self, send: Callable[[dict[str, Any]], None]) -> None:
        super().__init__(*_HEADINGS)
        self._send = send
        self._names: list[str] = []
        self._profiles: dict[str, str] = {}

    @property
    def chosen(self) -> str | None:
        return self._names[max(self.currentRow(), 0)] if self._names else None

    def menu(self, link: str) -> QtWidgets.QComboBox:
        return self.cellWidget(self._names.index(link), _PROFILE)

    def switch(self, link: str) -> QtWidgets.QCheckBox:
        return self.cellWidget(self._names.index(link), _ON)

    def draw(self, report: Report, profiles: list[str]) -> None:
        headings = _HEADINGS + _ORBIT_HEADINGS * bool(report.satellites)
        if list(report.links) != self._names or len(headings) != self.columnCount():
            self.setColumnCount(len(headings))
            self.setHorizontalHeaderLabels(headings)
            self._list(list(report.links))
        for row, (name, link) in enumerate(report.links.items()):
            self._profiles[name] = link.profile
            self.cellWidget(row, _PROFILE).show_profile(link.profile, profiles)
            self.cellWidget(row, _ON).setChecked(not link.muted)
            levels = [figure(value, 1) for value in (link.loss_db, link.gain_db, link.snr_db)]
            spreads = [figure(link.delay_spread * 1e9), figure(link.max_doppler)]
            self._write(row, _FIGURES, [figure(link.los, 1), *levels, *spreads])
            if report.satellites:
                distance = math.dist(*(report.positions[end] for end in link.between))
                orbit = [figure(link.doppler_shift), figure(link.delay * 1e3, 3), figure(distance / 1e3)]
                self._write(row, _ORBIT, orbit)

    def _list(self, names: list[str]) -> None:
        self._names, self._profiles = [], {}
        self._lay_out([short(name) for name in names])
        for row, name in enumerate(names):
            self.item(row, 0).setData(QtCore.Qt.DecorationRole, QtGui.QColor(colour(row)))
            menu, switch = _ProfileMenu(), QtWidgets.QCheckBox()
            menu.textActivated.connect(partial(self._choose_profile, name))
            switch.clicked.connect(partial(self._turn, name))
            self.setCellWidget(row, _PROFILE, menu)
            self.setCellWidget(row, _ON, switch)
        self._names = names
        self.resizeColumnsToContents()
        digit = self.fontMetrics().horizontalAdvance("0")
        self.setColumnWidth(_PROFILE, 20 * digit)
        digits = 9 if self.columnCount() == _ORBIT else 8
        for column in range(_ON, self.columnCount()):
            self.setColumnWidth(column, max(self.columnWidth(column), (digits if column > _FIGURES else 6) * digit))
        self.selectRow(0)

    def _choose_profile(self, link: str, profile: str) -> None:
        if profile != self._profiles.get(link):  # choosing it again would only drop its options
            self._send({"op": "profile", "link": link, "profile": profile})

    def _turn(self, link: str, on: bool) -> None:
        self._send({"op": "set", "link": link, "muted": not on})


class PortTable(_Table):
    def __init__(self) -> None:
        super().__init__("Port", "Level\ndB", "Peak\ndB", "Clipped")
        self.setSelectionMode(self.NoSelection)
        self._names: list[str] = []

    def draw(self, report: Report) -> None:
        names = [f"{short(port.node)} {port.side.removesuffix('put')} {port.port}" for port in report.ports]
        is_new = names != self._names
        if is_new:
            self._names = names
            self._lay_out(names)
        for row, port in enumerate(report.ports):
            self._write(row, 1, [figure(port.level_db, 1), figure(port.peak_db, 1), str(port.clipped)])
            self.item(row, 3).setData(QtCore.Qt.ForegroundRole, QtGui.QColor(ALARM) if port.clipped else None)
        if is_new:
            self.resizeColumnsToContents()
            for column, digits in ((1, 7), (2, 7), (3, 14)):
                self.setColumnWidth(column, digits * self.fontMetrics().horizontalAdvance("0"))
