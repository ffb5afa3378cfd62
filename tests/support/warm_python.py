"""New Pythons, forked from one that has made the slow imports. Those are most of the cost of a short program.

Each is a child of the test's process, with its own arguments, environment, folder and descriptors. A test that is
about imports, memory or the start of a process uses `subprocess` itself.
"""

import atexit
import ctypes
import fcntl
import gc
import inspect
import io
import os
import pickle
import runpy
import socket
import subprocess
import sys
import threading
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

# Not GNU Radio: its import starts threads, which a forked process would wait for at its end.
_IMPORTS = ("chanemu.planner.service", "typer", "rich.table", "zmq")
_SET_CHILD_SUBREAPER = 36
_forking = threading.Lock()


def _read_at_start(environment):
    return {name: value for name, value in environment.items() if name.startswith(("PYTHON", "LD_", "CHANEMU_"))}


class WarmPopen(subprocess.Popen):
    """A command that cannot be forked starts in the usual way."""

    usual = None  # set by `allow`

    @classmethod
    def allow(cls):
        cls.usual = os.getpid(), sys.executable, dict(os.environ)

    def _execute_child(self, *arguments):
        given = inspect.signature(super()._execute_child).bind(*arguments).arguments
        python, *command = map(os.fspath, given["args"])
        environment = dict(given["env"] or os.environ)
        pid, usual_python, usual_environment = self.usual or (None, None, {})
        if (os.getpid(), python, _read_at_start(environment)) != (pid, usual_python, _read_at_start(usual_environment)):
            return super()._execute_child(*arguments)
        standard = (given[name] for name in ("p2cread", "c2pwrite", "errwrite"))
        descriptors = {number: number if source < 0 else source for number, source in enumerate(standard)}
        descriptors |= {number: number for number in given["pass_fds"]}
        request = command, environment, Path(given["cwd"] or ".").absolute(), [*descriptors], given["process_group"]
        prctl = ctypes.CDLL(None).prctl
        with _forking:
            template = _template()
            prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)  # to adopt the new process when the one that forked it ends
            try:
                socket.send_fds(template, [pickle.dumps(request)], [*descriptors.values()])
                self.pid, self._child_created = int(template.recv(20)), True
                template.recv(1)
            finally:
                prctl(_SET_CHILD_SUBREAPER, 0, 0, 0, 0)
        pipes = ("p2cread", "p2cwrite", "c2pread", "c2pwrite", "errread", "errwrite")
        return self._close_pipe_fds(*(given[name] for name in pipes))


def run_warm(command, timeout, **options):
    """As `subprocess.run`, with the output captured as text."""
    with WarmPopen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            output, errors = process.communicate(timeout=timeout)
        finally:
            process.kill()
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


@cache
def _template():
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with theirs:
        command = [sys.executable, "-P", __file__]
        process = subprocess.Popen(command, stdin=theirs, stdout=subprocess.DEVNULL, env=WarmPopen.usual[2])
    atexit.register(lambda: (ours.close(), process.kill(), process.wait()))
    return ours


def _next_request(connection):
    """Returns only in a new process."""
    parent = os.getppid()
    while True:
        request, descriptors, *_ = socket.recv_fds(connection, 1 << 17, 16)
        if not request:
            os._exit(0)
        if not (between := os.fork()):
            if pid := os.fork():
                connection.send(b"%d" % pid)
                os._exit(0)
            while os.getppid() not in (parent, 1):
                os.sched_yield()
            return descriptors, *pickle.loads(request)
        os.waitpid(between, 0)
        for descriptor in descriptors:
            os.close(descriptor)
        connection.send(b"!")


def _become(descriptors, command, environment, folder, numbers, process_group):
    aside = [fcntl.fcntl(each, fcntl.F_DUPFD, max(numbers) + 1) for each in descriptors]
    for each in descriptors:
        os.close(each)
    for each, number in zip(aside, numbers, strict=True):
        os.dup2(each, number)
        os.close(each)
    if process_group == 0:
        os.setpgid(0, 0)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    is_unbuffered = command[0] == "-u" or bool(environment.get("PYTHONUNBUFFERED"))
    output = io.FileIO(1, "w", closefd=False)
    sys.stdout = io.TextIOWrapper(output if is_unbuffered else io.BufferedWriter(output), write_through=is_unbuffered)

    first, *rest = command[command[0] == "-u" :]
    sys.path.insert(0, {"-c": "", "-m": str(folder)}.get(first, str(Path(first).parent)))
    sys.argv[:] = [first, *rest[first in ("-c", "-m") :]]
    if first == "-c":
        sys.modules["__main__"] = main = ModuleType("__main__")
        exec(rest[0], vars(main))
    elif first == "-m":
        runpy.run_module(rest[0], run_name="__main__", alter_sys=True)
    else:
        runpy.run_path(first, run_name="__main__")


if __name__ == "__main__":
    for name in _IMPORTS:
        import_module(name)
    gc.freeze()
    requests = socket.socket(fileno=0)
    new_process = _next_request(requests)
    requests.detach()
    _become(*new_process)
