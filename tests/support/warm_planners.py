"""Planners forked from a Python that has made their imports, which are nearly all of a start's cost.

Each is a child of the test's process, as a real one is. Tests in tests/planner, programs that the tests run, and tests
that change the environment or the search path start their planners as the product does.
"""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from chanemu.planner import process

_SET_CHILD_SUBREAPER = 36


def _surroundings():
    environment = {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    return environment, [*sys.path], sys.executable, os.getpid(), process._PROGRAM


class _Child:
    """The part of Popen that the product uses."""

    def __init__(self, pid):
        self.pid, self.returncode, self._waiting = pid, None, threading.Lock()

    def kill(self):
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def wait(self):
        with self._waiting:
            if self.returncode is None:
                self.returncode = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        return self.returncode


class WarmPlanners:
    """`launch` stands in for `process._launch`."""

    def __init__(self):
        self._real_launch, self._surroundings, self._lock = process._launch, _surroundings(), threading.Lock()
        self._template = None

    def _start_template(self):
        self._socket, theirs = socket.socketpair()
        with theirs:
            self._template = subprocess.Popen(
                [sys.executable, "-P", __file__, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | process._ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
            )

    def launch(self, descriptors):
        if _surroundings() != self._surroundings:
            return self._real_launch(descriptors)
        prctl = ctypes.CDLL(None).prctl
        with self._lock:
            if not self._template:
                self._start_template()
            prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)  # to adopt the planner when the process that forked it ends
            try:
                socket.send_fds(self._socket, [bytes(Path.cwd())], [2, *descriptors])
                pid = int(self._socket.recv(10, socket.MSG_WAITALL))
                self._socket.recv(1)
            finally:
                prctl(_SET_CHILD_SUBREAPER, 0, 0, 0, 0)
        return _Child(pid)

    def close(self):
        if self._template:
            self._template.kill()
            self._template.wait()
            self._socket.close()


def _serve(connection):
    from chanemu.planner.service import main

    parent = os.getppid()
    while True:
        folder, descriptors, *_ = socket.recv_fds(connection, 4096, 5)
        if not folder:
            return
        if not (between := os.fork()):
            if pid := os.fork():
                connection.sendall(b"%10d" % pid)
                os._exit(0)
            connection.close()
            os.setpgid(0, 0)
            os.chdir(folder)
            os.dup2(descriptors[0], 2)
            while os.getppid() not in (parent, 1):
                os.sched_yield()
            main(*descriptors[1:], parent)
        os.waitpid(between, 0)
        for descriptor in descriptors:
            os.close(descriptor)
        connection.sendall(b"!")


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
