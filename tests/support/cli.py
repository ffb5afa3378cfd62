"""The `chanemu` command in this process, for tests in which a new Python is not the point."""

import io
import signal
import subprocess
import warnings
from contextlib import chdir, redirect_stderr, redirect_stdout
from unittest.mock import patch

import pytest

from chanemu.cli.main import main


def call_cli(*arguments, cwd="."):
    """Gives what `run_cli` would."""
    command, output, errors = ["chanemu", *map(str, arguments)], io.StringIO(), io.StringIO()
    on_sigterm = signal.getsignal(signal.SIGTERM)
    try:
        with (
            patch("sys.argv", command),
            chdir(cwd),
            redirect_stdout(output),
            redirect_stderr(errors),
            warnings.catch_warnings(action="ignore", category=DeprecationWarning),  # as outside pytest
            pytest.raises(SystemExit) as ending,
        ):
            main()
    finally:
        signal.signal(signal.SIGTERM, on_sigterm)
    return subprocess.CompletedProcess(command, ending.value.code, output.getvalue(), errors.getvalue())
