"""Stands in for `gnuradio.uhd`: one USRP, paced by the wall clock, that touches no network and no bus.

Tags, messages and method signatures follow usrp_source_impl.cc and usrp_sink_impl.cc of GNU Radio 3.10. The two
underflow policies follow UHD's stream.hpp. A B2xx's queues and refusals follow b200_impl.cpp and b200_io_impl.cpp.
Tests replace `device`, or give a subprocess its keys as JSON in STAND_IN_USRP.

The receive queue overflows only in a scripted freeze, never because the machine that runs the tests is busy.
"""

import ctypes
import json
import os
import pickle
import threading
import time
from collections import deque
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import gr

IS_STAND_IN = True
ALL_MBOARDS = 2**64 - 1
_PERIOD = 100_003
_FRAME = (8176 - 16) // 4  # samples: bytes less the header, at 16 bits for each of I and Q
_SEND_TIMEOUT = 1.0  # s, as gr-uhd gives to send()


@dataclass
class Device:
    """Times are ticks of the sample clock; those of faults count from the first sample received."""

    epoch: int = 1_700_000_000  # seconds on its clock at tick 0
    model: str | None = "X310"  # None cannot tell
    channels: int = 4
    boards: int = 1
    missing: bool = False
    locked: bool = True
    rx_rate: float | None = None  # what it takes, whatever is asked
    tx_rate: float | None = None
    highest_frequency: float = 6e9
    shared_oscillator: bool = False
    amplitude: float = 0.1
    packet: int = 1000
    overflows: list = field(default_factory=list)  # (tick, samples lost)
    stalls: list = field(default_factory=list)  # (tick, seconds for which the host gets nothing)
    freezes: list = field(default_factory=list)  # (tick, seconds for which the host stands still); see _wait_for_room
    patient: bool = False  # the clock waits for a slow host, so that only a freeze underflows
    start_fails: str | None = None  # "rx" or "tx"
    hangs_in: str | None = None  # "open", "rx start", "tx start", "send", "tx stop" or "close"
    retunes: list = field(default_factory=list)  # (tick, frequency)
    silent_from: int | None = None
    underflow_policy: str = "next_packet"
    record: str | None = None  # a file for `bursts`, `events` and `settings`

    def __post_init__(self):
        self.born = time.monotonic()
        self.first_tick = None
        self.clock_lock = threading.RLock()
        self.queued_until = None  # the tick at which a burst on the air runs dry
        self.streamers = {}  # the number of channels of each side that has started
        self.receiver = None
        self.bursts = []  # {"time": seconds or None, "ended": bool, "packets": [(tick, samples) that went on the air]}
        self.events = []
        self.settings = {}
        noise = np.random.default_rng(5).standard_normal((self.channels, _PERIOD, 2)) * self.amplitude / np.sqrt(2)
        self._signal = noise.clip(-1, 1).astype(np.float32).view(np.complex64)[..., 0]

    def now(self, rate):
        with self.clock_lock:
            tick = int((time.monotonic() - self.born) * rate)
            if self.patient and self.queued_until is not None and tick > self.queued_until:
                self.born += (tick - self.queued_until) / rate
                return self.queued_until
            return tick

    def freeze(self, seconds, rate):
        """To the host, a freeze is a jump of the device's clock."""
        with self.clock_lock:
            now, length = self.now(rate), round(seconds * rate)
            self.born -= seconds
            if self.queued_until is not None and now + length > self.queued_until:
                self.queued_until = None
        if (held := self.receiver.capacity) < length:
            self.overflows.append((now + held - self.first_tick, length - held))

    def hang_if_in(self, call):
        if call != self.hangs_in:
            return
        print(f"stand-in hangs in {call}", flush=True)
        # gr-uhd's bindings keep the GIL, which the scheduler's threads do not have. No signal ends this wait.
        libc = ctypes.PyDLL(None) if call in ("open", "close") else ctypes.CDLL(None)
        mutex = ctypes.create_string_buffer(64)
        libc.pthread_mutex_lock(mutex)
        libc.pthread_mutex_lock(mutex)

    def signal(self, channel, tick, count):
        """What the antenna gets, whether or not the host takes it."""
        return self._signal[channel, np.arange(tick, tick + count) % _PERIOD]

    def split(self, tick, rate):
        seconds, fraction = divmod(self.epoch + tick / Fraction(rate), 1)
        return seconds, float(fraction)


device = Device(**json.loads(os.environ.get("STAND_IN_USRP", "{}")))


def stream_args(cpu_format="", otw_format="", args="", channels=()):
    assert cpu_format == "fc32"
    return SimpleNamespace(channels=list(channels) or [0])


def tune_request(target_freq, lo_off=0.0):
    return SimpleNamespace(target_freq=target_freq, lo_off=lo_off)


def time_spec(secs=0.0):
    return secs


class _Usrp(gr.basic_block):
    def __init__(self, side, device_addr, stream_args):
        self.device, self.side, self.channels = device, side, stream_args.channels
        if device.missing:
            raise RuntimeError(
                f"LookupError: KeyError: No devices found for ----->\nDevice Address:\n    {device_addr}"
            )
        device.hang_if_in("open")
        self.arguments = dict(pair.strip().partition("=")[::2] for pair in device_addr.split(","))
        frames = int(self.arguments.get("num_recv_frames" if side == "rx" else "num_send_frames", 16))
        self.capacity = frames * _FRAME // len(self.channels)  # of the host's queue, which the channels share
        ports = [np.complex64] * len(self.channels)
        super().__init__(f"usrp_{side}", ports if side == "tx" else [], ports if side == "rx" else [])
        self.message_port_register_in(pmt.intern("command"))
        self.message_port_register_out(pmt.intern("async_msgs"))
        self.rate, self.frequencies, self.tag_now = 1e6, [0.0] * len(ports), True
        self._note("address", 0, device_addr)

    def _make_streamer(self):
        device, count = self.device, len(self.channels)
        device.hang_if_in(f"{self.side} start")
        if device.start_fails == self.side:
            raise RuntimeError("RuntimeError: the stand-in refuses to stream")
        device.streamers[self.side] = count
        if str(device.model).startswith("B2"):
            # Without a master_clock_rate, UHD now lowers the clock as far as the sample rate allows.
            if count == 2 and float(self.arguments.get("master_clock_rate", self.rate)) > 30.72e6:
                raise RuntimeError("ValueError: the master clock is too fast for two channels")
            if sorted(device.streamers.values()) == [1, 2]:
                raise RuntimeError("RuntimeError: b200: three channels in all are not possible")

    def get_usrp_info(self, chan=0):
        if self.device.model is None:
            raise RuntimeError("LookupError: Path not found in tree")
        return {"mboard_id": self.device.model}

    def get_clock_rate(self, mboard=0):
        return float(self.arguments.get("master_clock_rate", 61.44e6))

    def _note(self, name, index, value):
        self.device.settings[self.side, name, index] = value

    def _channel(self, chan):
        if self.channels[chan] >= self.device.channels:
            raise RuntimeError(f"LookupError: IndexError: multi_usrp: channel {self.channels[chan]} out of range")
        return self.channels[chan]

    def set_samp_rate(self, rate):
        self.rate, self.tag_now = getattr(self.device, f"{self.side}_rate") or rate, True

    def get_samp_rate(self):
        return self.rate

    def set_center_freq(self, request, chan=0):
        frequency = min(getattr(request, "target_freq", request), self.device.highest_frequency)
        for tuned in range(len(self.channels)) if self.device.shared_oscillator else [chan]:
            self.frequencies[tuned] = frequency
        self._note("frequency", self._channel(chan), frequency)
        self._note("lo_offset", self._channel(chan), getattr(request, "lo_off", 0.0))
        self.tag_now = True

    def get_center_freq(self, chan=0):
        return self.frequencies[chan]

    def set_gain(self, gain, chan=0):
        self._note("gain", self._channel(chan), min(max(gain, 0.0), 76.0))

    def get_gain(self, chan=0):
        return self.device.settings[self.side, "gain", self._channel(chan)]

    def get_antennas(self, chan=0):
        return ["TX/RX", "RX2"] if self.side == "rx" else ["TX/RX"]

    def set_antenna(self, ant, chan=0):
        if ant not in self.get_antennas(chan):
            raise RuntimeError(f"ValueError: invalid antenna {ant}")
        self._note("antenna", self._channel(chan), ant)

    def set_subdev_spec(self, spec, mboard=0):
        self._note("subdev", mboard, spec)

    def set_clock_source(self, source, mboard=0):
        self._note("clock_source", mboard, source)

    def set_time_source(self, source, mboard=0):
        self._note("time_source", mboard, source)

    def set_time_unknown_pps(self, time_spec):
        self._note("time_at_pps", 0, time_spec)

    def get_num_mboards(self):
        return self.device.boards

    def get_mboard_sensor_names(self, mboard=0):
        return ["ref_locked"]

    def get_mboard_sensor(self, name, mboard=0):
        return SimpleNamespace(to_bool=lambda: self.device.locked)


class usrp_source(_Usrp):
    def __init__(self, device_addr, stream_args, issue_stream_cmd_on_start=True):
        super().__init__("rx", device_addr, stream_args)

    def start(self):
        self._make_streamer()
        self.device.receiver = self
        self.tick, self.tag_now = self.device.now(self.rate) + int(0.1 * self.rate), True
        if self.device.first_tick is None:
            self.device.first_tick = self.tick
        return True

    def _due(self, faults):
        return faults.pop(0)[1] if faults and faults[0][0] <= self.tick - self.device.first_tick else None

    def general_work(self, inputs, outputs):
        device = self.device
        if device.silent_from is not None and self.tick - device.first_tick >= device.silent_from:
            time.sleep(0.1)
            return 0
        if lost := self._due(device.overflows):
            self.tick, self.tag_now = self.tick + lost, True
        if frequency := self._due(device.retunes):
            self.set_center_freq(frequency, len(outputs) - 1)
        time.sleep(self._due(device.stalls) or 0)
        count = min(len(outputs[0]), device.packet)
        time.sleep(max(self.tick + count - device.now(self.rate), 0) / self.rate)
        for port, output in enumerate(outputs):
            output[:count] = device.signal(self.channels[port], self.tick, count)
            if self.tag_now:
                seconds, fraction = device.split(self.tick, self.rate)
                for key, value in (
                    ("rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))),
                    ("rx_rate", pmt.from_double(self.rate)),
                    ("rx_freq", pmt.from_double(self.frequencies[port])),
                ):
                    self.add_item_tag(port, self.nitems_written(0), pmt.intern(key), value)
        self.tick, self.tag_now = self.tick + count, False
        return count


class usrp_sink(_Usrp):
    def __init__(self, device_addr, stream_args, tsb_tag_name=""):
        super().__init__("tx", device_addr, stream_args)
        self.reports = []
        self.queue = deque()  # (tick, count) of the packets that wait for their time

    def __del__(self):
        self.device.hang_if_in("close")

    def start(self):
        self._make_streamer()
        self.queue.clear()
        self.burst, self.stopped = None, threading.Event()
        self.reporter = threading.Thread(target=self._publish_reports, daemon=True)
        self.reporter.start()
        return True

    def stop(self):
        self.device.hang_if_in("tx stop")
        self.device.queued_until = None
        self.stopped.set()
        self.reporter.join()
        if self.burst:
            self.burst["ended"] = True
        if self.device.record:
            kept = {name: getattr(self.device, name) for name in ("bursts", "events", "settings", "first_tick")}
            Path(self.device.record).write_bytes(pickle.dumps(kept))
        return True

    def forecast(self, count, inputs):
        return [1] * inputs

    def general_work(self, inputs, outputs):
        first, count = self.nitems_read(0), min(map(len, inputs))
        starts, ends, when = False, False, None
        for tag in self.get_tags_in_range(0, first, first + count):
            key, index = str(tag.key), tag.offset - first
            if index >= count:
                break
            if key in ("tx_sob", "tx_time") and index:
                count = index
            elif key == "tx_sob":
                starts = pmt.to_bool(tag.value)
            elif key == "tx_time":
                seconds, fraction = (pmt.tuple_ref(tag.value, part) for part in (0, 1))
                when = pmt.to_uint64(seconds) + Fraction(pmt.to_double(fraction))
            elif key == "tx_eob":
                count, ends = index + 1, pmt.to_bool(tag.value)
        taken = self._wait_for_room(count)
        if taken:
            with self.device.clock_lock:
                self._send(np.array([samples[:taken] for samples in inputs]), starts, ends and taken == count, when)
        self.consume_each(taken)
        return 0

    def _room(self):
        now = self.device.now(self.rate)
        while self.queue and sum(self.queue[0]) <= now:
            self.queue.popleft()
        return self.capacity - sum(min(count, tick + count - now) for tick, count in self.queue)

    def _wait_for_room(self, count):
        """How many samples send() takes. It waits for an eighth of the queue, where UHD waits for a frame."""
        device, deadline = self.device, time.monotonic() + _SEND_TIMEOUT
        device.hang_if_in("send")
        while (missing := min(count, self.capacity // 8) - (room := self._room())) > 0:
            # A freeze waits for a full queue, so that its outcome does not depend on how far the host lags.
            if device.freezes and device.freezes[0][0] <= device.now(self.rate) - device.first_tick and self._airing():
                device.freeze(device.freezes.pop(0)[1], self.rate)
            elif time.monotonic() > deadline:
                break
            else:
                time.sleep(missing / self.rate)
        return min(count, room)

    def _airing(self):
        return self.queue[0][0] <= self.device.now(self.rate)

    def _send(self, samples, starts, ends, when):
        now = self.device.now(self.rate)
        if starts or self.burst is None:
            self.burst = {"time": when, "ended": False, "packets": []}
            self.device.bursts.append(self.burst)
            self.tick = now if when is None else round((when - self.device.epoch) * Fraction(self.rate))
            self.on_air, self.dropping = False, False
        if self.tick < now and not self.dropping:
            self._report(*(("underflow", self.tick) if self.on_air else ("time_error", now)))
            self.on_air, self.dropping = False, self.device.underflow_policy == "next_burst"
        elif not self.dropping:
            self.on_air = True
            self.burst["packets"].append((self.tick, samples))
            self.queue.append((self.tick, samples.shape[1]))
        self.tick += samples.shape[1]
        self.device.queued_until = self.tick if self.on_air and not ends else None
        if ends:
            self._report("burst_ack", self.tick)
            self.burst["ended"], self.burst = True, None

    def _report(self, event, tick):
        self.device.events.append(event)
        seconds, fraction = self.device.split(tick, self.rate)
        report = pmt.make_dict()
        for key, value in (
            ("event_code", pmt.list1(pmt.intern(event))),
            ("time_spec", pmt.cons(pmt.from_long(seconds), pmt.from_double(fraction))),
            ("channel", pmt.from_uint64(0)),
        ):
            report = pmt.dict_add(report, pmt.intern(key), value)
        self.reports.append(pmt.cons(pmt.intern("uhd_async_msg"), report))

    def _publish_reports(self):
        while not self.stopped.wait(0.1):  # gr-uhd's thread sleeps as long when it finds none
            while self.reports:
                self.message_port_pub(pmt.intern("async_msgs"), self.reports.pop(0))
