"""Opens a USRP, and runs it in a loop through a channel."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks, gr

from chanemu.blocks.base.lifetime import log
from chanemu.blocks.usrp_channel import usrp_channel
from chanemu.errors import ChanemuError
from chanemu.flowgraphs.running import StartTimeoutError, StopTimeoutError, not_raised_later, running
from chanemu.parsing.problems import shown, suggestion
from chanemu.scene.loading import Scene
from chanemu.usrp import b2xx
from chanemu.usrp.scheduling import ORDINARY, Scheduling
from chanemu.usrp.settings import Chain, UsrpSettings, check_frequency, check_rate, port_name

_POLL_SECONDS = 0.05
_LOCK_SECONDS = 2.0
_START_SECONDS = 10.0
_SILENT_SECONDS = 3.0


@dataclass(frozen=True)
class Usrp:
    source: Any
    sink: Any
    settings: UsrpSettings  # with any idle channel, which comes last


def open_usrp(settings: UsrpSettings, scene: Scene, scheduling: Scheduling = ORDINARY) -> Usrp:
    """Tuned and checked, but not streaming yet."""
    try:
        from gnuradio import uhd
    except ImportError as error:
        raise ChanemuError(f"this GNU Radio has no UHD support ({error}); install gr-uhd") from None

    def stream(chains: list[Chain]) -> Any:
        return uhd.stream_args(cpu_format="fc32", channels=[chain.channel for chain in chains])

    # UHD makes a thread that carries a USB device's samples as it opens the device.
    with (
        scheduling.for_new_threads(),
        _refusals(f"cannot open the USRP {shown(settings.address)}", "check its cable and --args"),
    ):
        # A block's channels are fixed when it is made. Later blocks share the device while this one keeps it open.
        probe = uhd.usrp_source(settings.address, uhd.stream_args(cpu_format="fc32", channels=[0]))
        model = _model_of(probe)
        if model in b2xx.CHANNELS:
            b2xx.check_channels(model, settings, scene.sample_rate)
            b2xx.check_clock(model, settings, probe.get_clock_rate())
            settings = b2xx.with_idle_channel(model, settings)
        source = uhd.usrp_source(settings.address, stream(settings.receivers))
        sink = uhd.usrp_sink(settings.address, stream(settings.transmitters), "")
    del probe
    sides = (("receives", source, settings.receivers), ("transmits", sink, settings.transmitters))
    with _refusals("the USRP refuses a setting", "uhd_usrp_probe lists what it has"):
        _set_up_boards(source, sink, settings)
        # All are set before any is checked: one may move another, through a shared clock or oscillator.
        for _, block, chains in sides:
            block.set_samp_rate(scene.sample_rate)
            for index, chain in enumerate(chains):
                block.set_center_freq(uhd.tune_request(chain.frequency, settings.lo_offset), index)
                _set_up_chain(block, index, chain)
        for verb, block, chains in sides:
            check_rate(verb, block.get_samp_rate(), scene)
            for index, chain in enumerate(chains):
                check_frequency(verb, chain.port, block.get_center_freq(index), chain.frequency)
        if settings.time_source:
            source.set_time_unknown_pps(uhd.time_spec(0.0))
    return Usrp(source, sink, settings)


def _model_of(block: Any) -> str:
    with suppress(RuntimeError, LookupError):  # a device that cannot tell may stream all the same
        return block.get_usrp_info(0)["mboard_id"]
    return ""


def _set_up_boards(source: Any, sink: Any, settings: UsrpSettings) -> None:
    boards = range(source.get_num_mboards())
    if len(boards) > 1 and not (settings.clock_source and settings.time_source):
        raise ChanemuError(f"{len(boards)} USRPs must share a clock and a time; give --clock-source and --time-source")
    for board in boards:
        if settings.subdevices:
            source.set_subdev_spec(settings.subdevices, board)
            sink.set_subdev_spec(settings.subdevices, board)
        if settings.clock_source:
            source.set_clock_source(settings.clock_source, board)
        if settings.time_source:
            source.set_time_source(settings.time_source, board)
    for board in boards if settings.clock_source not in (None, "internal") else ():
        deadline = time.monotonic() + _LOCK_SECONDS
        has_sensor = "ref_locked" in source.get_mboard_sensor_names(board)
        while has_sensor and not source.get_mboard_sensor("ref_locked", board).to_bool():
            if time.monotonic() > deadline:
                raise ChanemuError(
                    f"USRP {board} does not lock to the clock {shown(settings.clock_source)}; check its reference input"
                )
            time.sleep(_POLL_SECONDS)


def _set_up_chain(block: Any, index: int, chain: Chain) -> None:
    block.set_gain(chain.gain_db, index)
    if chain.antenna is not None:
        if chain.antenna not in (known := block.get_antennas(index)):
            text = f"the USRP has no connector {shown(chain.antenna)} for {port_name(chain.port)}"
            raise ChanemuError(f"{text}; {suggestion(chain.antenna, known)}")
        block.set_antenna(chain.antenna, index)


@contextmanager
def _refusals(what: str, way_out: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, LookupError, ValueError) as error:
        raise ChanemuError(f"{what}: {' '.join(str(error).split())}; {way_out}") from None


def run_loop(usrp: Usrp, link: usrp_channel, goes_on: Callable[[], bool], scheduling: Scheduling = ORDINARY) -> None:
    """Streams while `goes_on`, which is called now and then in this thread. Raises the block's error."""
    threads = set(threading.enumerate())
    log.addFilter(not_raised_later)
    try:
        with running(_wired(usrp, link), _START_SECONDS, scheduling) as still_running:
            sample, silent_polls = link.emulator.sample, 0
            while still_running(_POLL_SECONDS) and link.error is None and goes_on():
                scheduling.exempt_python_threads(threads)
                silent_polls = silent_polls + 1 if link.emulator.sample == sample else 0
                sample = link.emulator.sample
                if silent_polls * _POLL_SECONDS > _SILENT_SECONDS:
                    raise ChanemuError(f"the USRP has streamed nothing for {_SILENT_SECONDS:g} s; check its cable")
            _raise_error_of(link)
    except StartTimeoutError:
        raise ChanemuError(
            "the USRP has not started to stream. If UHD gives a reason above, the device probably refuses this "
            "number of channels at this rate or master_clock_rate; if not, check its cable and switch it off and on"
        ) from None
    except StopTimeoutError:
        raise ChanemuError(
            "the USRP does not stop, and may still transmit; check its cable and switch it off and on"
        ) from None
    finally:
        log.removeFilter(not_raised_later)
    _raise_error_of(link)


def _wired(usrp: Usrp, link: usrp_channel) -> gr.top_block:
    flowgraph, size = gr.top_block("usrp_loop"), gr.sizeof_gr_complex
    for port, chain in enumerate(usrp.settings.receivers):
        flowgraph.connect((usrp.source, port), blocks.null_sink(size) if chain.idle else (link, port))
    for port, chain in enumerate(usrp.settings.transmitters):
        flowgraph.connect(blocks.null_source(size) if chain.idle else (link, port), (usrp.sink, port))
    flowgraph.msg_connect(usrp.sink, "async_msgs", link, "async_msgs")
    return flowgraph


def _raise_error_of(link: usrp_channel) -> None:
    if isinstance(link.error, ChanemuError):
        raise link.error
    if link.error is not None:
        raise ChanemuError(f"{link.name()} failed at sample {link.emulator.sample}: {link.error!r}")
