"""--realtime and --cores, as the kernel reports them. The streams are slow, so that their threads mostly sleep."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from chanemu.errors import ChanemuError
from chanemu.usrp.scheduling import Scheduling
from support.flowgraphs import until
from support.helpers import custom

CORES = os.sched_getaffinity(0)
CORE = max(CORES)
_TRY = "import os; os.sched_setscheduler(0, os.SCHED_RR, os.sched_param(29))"
REALTIME_ALLOWED = subprocess.run([sys.executable, "-c", _TRY], capture_output=True, check=False).returncode == 0
# Root may take any priority, unless it gives up CAP_SYS_NICE, which is bit 23.
UNPRIVILEGED = """
import ctypes, resource
resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
libc, header, sets = ctypes.CDLL(None), (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
assert libc.capget(header, sets) == 0
sets[0] &= ~(1 << 23)
assert libc.capset(header, sets) == 0
"""
# Prints the ids of Python's own threads when asked.
LISTS_THREADS = """
import signal, threading
own = lambda: [thread.native_id for thread in threading.enumerate() if not thread.name.startswith("Dummy")]
signal.signal(signal.SIGUSR2, lambda *_: print("python threads", *own()))
"""


def threads_of(pid):
    """{id: (name, (policy, priority, cores))}; proc(5) numbers the fields of stat."""
    threads = {}
    for task in Path(f"/proc/{pid}/task").iterdir():
        try:
            name, _, rest = (task / "stat").read_text().partition("(")[2].rpartition(")")
            fields = dict(enumerate(rest.split(), 3))
            threads[int(task.name)] = name, (int(fields[41]), int(fields[40]), os.sched_getaffinity(int(task.name)))
        except (FileNotFoundError, ProcessLookupError):
            continue
    return threads


def children_of(pid):
    return subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, text=True, check=False).stdout.split()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (f"--cores {CORE}", (os.SCHED_OTHER, 0, {CORE})),
        pytest.param(
            f"--realtime --cores {CORE}",
            (os.SCHED_RR, 29, {CORE}),
            marks=pytest.mark.skipif(not REALTIME_ALLOWED, reason="real-time priority is not allowed here"),
        ),
    ],
)
def test_the_threads_that_carry_samples_get_the_settings_and_no_others(launch, scene_file, options, expected):
    scene = scene_file(sample_rate=50e3, link=custom(), ue={"velocity": [20, 0, 0]})
    process = launch(scene, f"{options} --meters 0.2 --control tcp://127.0.0.1:*", LISTS_THREADS)
    for _ in range(2):
        assert any(line.startswith("At ") for line in process.stdout), process.stderr.read()
    process.send_signal(signal.SIGUSR2)
    python = next(line for line in process.stdout if "python threads" in line).split("python threads")[1].split()
    threads = threads_of(process.pid)
    others = [threads[int(number)] for number in python if int(number) in threads]
    others += [thread for child in children_of(process.pid) for thread in threads_of(child).values()]
    process.terminate()
    for block in ("usrp_rx", "chanemu_", "usrp_tx"):
        assert expected in [settings for name, settings in threads.values() if name.startswith(block)]
    assert len(others) >= 3
    assert all((priority, cores) == (0, CORES) for _, (_, priority, cores) in others)
    assert process.wait() == 0


def test_the_filters_worker_threads_get_them_too(launch, scene_file):
    def pinned():
        return [name for name, (_, _, cores) in threads_of(process.pid).values() if cores == {CORE}]

    four = {"antenna": {"columns": 4}}  # so that a chunk is worth sharing
    process = launch(
        scene_file(threads=2, bs=four, ue=four, link={}), f"--cores {CORE} --delay 0.8 --meters 0.1", packet=40_000
    )
    assert any(line.startswith("At ") for line in process.stdout), process.stderr.read()
    until(lambda: len([name for name in pinned() if not name.startswith(("usrp_", "python"))]) >= 2)


def test_a_refused_priority_stops_the_command_before_the_device_is_opened(launch, scene_file):
    process = launch(scene_file(), "--realtime", UNPRIVILEGED, missing=True)
    errors = process.communicate()[1]
    assert process.returncode == 1
    assert errors.startswith("error: the system refuses --realtime")
    assert "rtprio 99" in errors


def test_one_missing_core_is_refused_and_the_thread_is_left_as_it_was():
    scheduling = Scheduling(cores=frozenset({CORE, 9999}))
    with pytest.raises(ChanemuError, match="--cores names 9999, which"), scheduling.for_new_threads():
        pass
    assert os.sched_getaffinity(0) == CORES


def test_fewer_cores_than_the_scene_has_threads_is_warned_of(launch, scene_file):
    process = launch(scene_file(threads=2), f"--cores {CORE} --duration 0.05")
    assert "threads = 2, but --cores names fewer" in process.communicate()[1]
