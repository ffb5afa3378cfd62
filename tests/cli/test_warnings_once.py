"""A command prints each warning once."""

import signal
import warnings

from chanemu.cli import main
from chanemu.errors import ChanemuWarning


def test_a_warning_is_printed_once_though_the_filters_change(monkeypatch, capsys):
    def command(**_):
        for text in ("first", "second", "first"):
            warnings.simplefilter("default")
            warnings.warn(text, ChanemuWarning, stacklevel=1)

    monkeypatch.setattr(main, "app", command)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with warnings.catch_warnings():
        main.main()
    assert capsys.readouterr().err.split() == ["warning:", "first", "warning:", "second"]
