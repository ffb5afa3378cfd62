"""`chanemu usrp` ends, whichever call of the device fails or never returns."""

import signal
import time

import pytest

SHORT_START = "import chanemu.flowgraphs.usrp as module; module._START_SECONDS = 1"
SHORT_STOP = "import chanemu.flowgraphs.running as module; module._STOP_SECONDS = 1"
# With these, only a signal can end the command before the watchdog does.
ENDLESS_START = SHORT_START + "e4"
ENDLESS_STOP = SHORT_STOP + "e4"

either_signal = pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])


def await_line(process, text):
    assert any(text in line for line in process.stdout), process.stderr.read()


def assert_one_error(process, message):
    output, errors = process.communicate()
    assert process.returncode == 1, errors
    assert "Traceback" not in output + errors
    (error,) = (line for line in errors.splitlines() if line.startswith("error: "))
    assert message in error
    return output + errors


@pytest.mark.parametrize("side", ["rx", "tx"])
def test_a_start_that_throws_is_an_error_below_the_devices_reason(launch, scene_file, side):
    process = launch(scene_file(), before=SHORT_START.replace("= 1", "= 3"), start_fails=side)
    assert "the stand-in refuses to stream" in assert_one_error(process, "has not started to stream")


def test_a_start_that_never_returns_is_an_error(launch, scene_file):
    process = launch(scene_file(), "--control tcp://127.0.0.1:*", SHORT_START, hangs_in="rx start")
    assert_one_error(process, "has not started to stream")


def test_a_stop_that_never_returns_is_an_error(launch, scene_file):
    process = launch(scene_file(), "--duration 0.05", SHORT_STOP, hangs_in="tx stop")
    assert_one_error(process, "does not stop, and may still transmit")


def test_no_librarys_destructor_runs_under_a_stuck_flowgraph(launch, scene_file):
    aborting = "import ctypes; libc = ctypes.CDLL(None); libc['__cxa_atexit'](libc.abort, None, None)"
    process = launch(scene_file(), before=f"{SHORT_START}\n{aborting}", hangs_in="tx start")
    assert_one_error(process, "has not started to stream")


def test_a_send_that_never_returns_is_an_error(launch, scene_file):
    assert_one_error(launch(scene_file(), before=SHORT_STOP, hangs_in="send"), "has streamed nothing")


@either_signal
@pytest.mark.parametrize("call", ["open", "close"])
def test_a_signal_ends_a_call_that_holds_the_gil(launch, scene_file, call, number):
    process = launch(scene_file(), "--duration 0.05", hangs_in=call)
    await_line(process, f"hangs in {call}")
    process.send_signal(number)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == -number


@either_signal
def test_a_signal_ends_a_start_that_hangs(launch, scene_file, number):
    process = launch(scene_file(), before=f"{ENDLESS_START}\n{SHORT_STOP}", hangs_in="tx start")
    await_line(process, "hangs in tx start")
    process.send_signal(number)
    assert_one_error(process, "has not started to stream")


def test_sigterm_stops_the_stream_as_ctrl_c_does(launch, scene_file):
    process = launch(scene_file(), "--meters 0.1")
    await_line(process, "At ")
    process.terminate()
    output, errors = process.communicate()
    assert (process.returncode, "Stopped at" in output, "Traceback" in errors) == (0, True, False)


@either_signal
def test_a_signal_ends_a_stream_whose_send_blocks(launch, scene_file, number):
    never_silent = "import chanemu.flowgraphs.usrp as module; module._SILENT_SECONDS = 1e4"
    process = launch(scene_file(), "--meters 0.1", f"{never_silent}\n{SHORT_STOP}", hangs_in="send")
    await_line(process, "hangs in send")
    await_line(process, "At ")
    process.send_signal(number)
    assert_one_error(process, "does not stop")


@either_signal
def test_a_signal_cuts_short_the_wait_for_a_stop(launch, scene_file, number):
    process = launch(scene_file(), "--duration 0.05", ENDLESS_STOP, hangs_in="tx stop")
    await_line(process, "hangs in tx stop")
    process.send_signal(number)
    assert_one_error(process, "does not stop")


def test_a_flurry_of_signals_ends_it_without_a_crash(launch, scene_file):
    process = launch(scene_file(), "--duration 0.05", ENDLESS_STOP, hangs_in="tx stop")
    await_line(process, "hangs in tx stop")
    while process.poll() is None:
        process.send_signal(signal.SIGINT)
        time.sleep(0.01)
    assert process.returncode == 1
