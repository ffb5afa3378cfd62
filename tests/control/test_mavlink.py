"""`chanemu follow` against a stand-in for a flight controller, on loopback and on a pseudo-terminal."""

import os
import socket
import tty
from contextlib import ExitStack, closing, suppress

import pymap3d
import pytest
from pymavlink.dialects.v20 import common

import chanemu
from chanemu.control import mavlink, mavlink_links, vehicle_relay
from support.cli import call_cli
from support.helpers import custom, make_emulator

NORTH_EAST = [78.847, 111.132, 30]  # of the origin, by a thousandth of a degree each way


class Autopilot:
    """Reports only when it has had a heartbeat and a request, as ArduCopter does."""

    def __init__(self, system=1, request="COMMAND_LONG", kind=common.MAV_TYPE_QUADROTOR):
        self.codec, self.request, self.kind = common.MAVLink(None, system, 1), request, kind
        self.place, self.heard, self.ticks = (450_010_000, 70_010_000, 230_000, 12_000), [], 0

    def is_asked(self, message):
        if message.get_type() != self.request or message.target_system != self.codec.srcSystem:
            return False
        if self.request == "COMMAND_LONG":
            return (message.command, message.param1, message.param2) == (511, 33, 100_000)
        return (message.req_stream_id, message.start_stop) == (6, 1)

    def answer(self, data):
        self.heard += self.codec.parse_buffer(data) or []
        self.ticks += 1
        messages = [self.codec.heartbeat_encode(self.kind, common.MAV_AUTOPILOT_ARDUPILOTMEGA, 0, 0, 4)]
        has_heartbeat = any(message.get_type() == "HEARTBEAT" for message in self.heard)
        if self.request is None or (has_heartbeat and any(map(self.is_asked, self.heard))):
            messages.append(self.codec.global_position_int_encode(self.ticks, *self.place, 300, 400, -100, 0))
        return b"".join(message.pack(self.codec, force_mavlink1=self.request != "COMMAND_LONG") for message in messages)


def free_port(kind):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Wire:
    """The vehicle's end of a link, which can be cut and made again at the same address."""

    def __init__(self, scheme, folder):
        self.scheme, self.device, self.files = scheme, folder / "tty", ExitStack()
        self.kind = socket.SOCK_DGRAM if scheme.startswith("udp") else socket.SOCK_STREAM
        self.address = "127.0.0.1", free_port(self.kind)
        self.source = f"{self.device},57600" if scheme == "serial" else f"{scheme}:127.0.0.1:{self.address[1]}"
        self.end = self.server = self.peer = None

    def plug(self):
        if self.scheme == "serial":
            self.end, other = (self.files.enter_context(os.fdopen(each, "r+b", 0)) for each in os.openpty())
            tty.setraw(other)
            os.set_blocking(self.end.fileno(), False)
            self.device.unlink(missing_ok=True)
            self.device.symlink_to(os.ttyname(other.fileno()))
            self.files.callback(self.device.unlink)
        elif self.scheme == "tcp":
            self.server = self.files.enter_context(socket.create_server(self.address))
            self.server.setblocking(False)
        else:
            self.end = self.files.enter_context(socket.socket(type=self.kind))
            (self.end.bind if self.scheme == "udpout" else self.end.connect)(self.address)
            self.end.setblocking(False)

    def close(self):
        self.files.close()
        self.end = self.server = self.peer = None

    def exchange(self, autopilots):
        data = b""
        with suppress(OSError):
            if self.server and not self.end:
                self.end = self.files.enter_context(self.server.accept()[0])
                self.end.setblocking(False)
            while self.end and self.scheme == "udpout":
                more, self.peer = self.end.recvfrom(4096)
                data += more
            while self.end and (more := os.read(self.end.fileno(), 4096)):
                data += more
        reply = b"".join(each.answer(data) for each in autopilots)
        with suppress(OSError):
            if self.peer:
                self.end.sendto(reply, self.peer)
            elif self.end and self.scheme != "udpout":
                os.write(self.end.fileno(), b"noise" + reply)


class Bench(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.told, self.autopilots = folder, [], [Autopilot()]
        self.endpoint = f"ipc://{folder}/control"

    def serve(self, origin=(45, 7, 200), **keys):
        self.emulator = make_emulator(link=custom(), origin=origin, **keys)
        self.services = self.enter_context(chanemu.Services(self.emulator, self.endpoint))

    def follow(self, scheme="udpin", system=None, above_home=False, timeout=60, plugged=True):
        self.wire = self.enter_context(closing(Wire(scheme, self.folder)))
        if scheme == "serial":
            self.wire.plug()
        vehicle = self.enter_context(closing(mavlink.Vehicle(self.wire.source, system, self.told.append)))
        if scheme != "serial" and plugged:
            self.wire.plug()
        client = self.enter_context(chanemu.Client(self.endpoint, timeout=timeout))
        self.relay = vehicle_relay.VehicleRelay(vehicle, client, "ue", above_home, self.told.append, self.told.append)

    def run(self, steps):
        for _ in range(steps):
            self.wire.exchange(self.autopilots)
            self.relay.step()

    def until(self, text):
        """Runs until that is told anew."""
        before = len(self.told)
        for _ in range(5000):
            self.run(1)
            if any(text in line for line in self.told[before:]):
                return
        pytest.fail(f"{text!r} is not in {self.told}")

    def node(self):
        return self.emulator.command({"op": "state"})["nodes"]["ue"]


@pytest.fixture
def bench(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(mavlink, "HEARTBEAT", 0.005)
    monkeypatch.setattr(mavlink_links, "RETRY", 0.002)
    monkeypatch.setattr(vehicle_relay, "SILENCE", 0.02)
    monkeypatch.setattr(vehicle_relay, "_POLL", 0.002)
    with Bench(tmp_path_factory.mktemp("bench")) as bench:
        yield bench


@pytest.mark.parametrize("scheme", ["udpin", "udpout", "tcp", "tcpin", "serial"])
def test_a_vehicle_is_asked_followed_and_found_again_after_a_break(scheme, bench, capfd):
    bench.serve()
    bench.follow(scheme)
    bench.until("ue follows")
    assert bench.node()["position"] == pytest.approx(NORTH_EAST, abs=0.02)
    assert bench.node()["velocity"] == pytest.approx([4, 3, 1])

    bench.wire.close()
    bench.until("ue stands still")
    told = len(bench.told)
    bench.run(30)
    assert len(bench.told) == told
    bench.emulator.skip(10**7)
    assert bench.node()["velocity"] == [0, 0, 0]

    bench.autopilots = [restarted := Autopilot()]
    restarted.place = (450_010_000, 70_010_000, 240_000, 0)
    bench.wire.plug()
    bench.until("ue follows")
    assert bench.node()["position"][2] == pytest.approx(40)
    assert capfd.readouterr() == ("", "")


def test_older_firmware_gets_the_older_request_in_its_own_version(bench):
    bench.autopilots = [old := Autopilot(request="REQUEST_DATA_STREAM")]
    bench.serve()
    bench.follow()
    bench.until("ue follows")
    assert {message.get_msgbuf()[0] for message in old.heard} == {0xFE}


def test_the_heartbeats_do_not_pass_for_a_ground_stations(bench):
    bench.serve()
    bench.follow()
    bench.until("ue follows")
    beats = [message for message in bench.autopilots[0].heard if message.get_type() == "HEARTBEAT"]
    assert beats
    assert not any(beat.type == common.MAV_TYPE_GCS or beat.get_srcSystem() == 255 for beat in beats)


def test_a_vehicle_that_is_not_there_yet_is_waited_for(bench):
    bench.serve()
    bench.follow("tcp", plugged=False)
    bench.until("Connection refused")
    bench.wire.plug()
    bench.until("ue follows")


def test_positions_before_a_fix_neither_move_the_node_nor_stand_for_its_place(bench):
    bench.autopilots[0].place = (0, 0, 0, 0)
    bench.serve(origin=None)
    bench.follow()
    bench.until("system 1 has no fix")
    assert bench.node()["velocity"] == [0, 0, 0]
    bench.autopilots[0].place = (450_010_000, 70_010_000, 230_000, 0)
    bench.until("ue follows")
    assert bench.node()["position"] == pytest.approx([200, 0, 1.5])


@pytest.mark.parametrize(("system", "height"), [(None, 30), (2, 50)])
def test_of_several_systems_one_is_followed(system, height, bench):
    bench.autopilots = [Autopilot(255, None, common.MAV_TYPE_GCS), Autopilot(1, None), Autopilot(2, None)]
    bench.autopilots[0].place = (450_000_000, 70_000_000, 200_000, 0)
    bench.autopilots[2].place = (450_010_000, 70_010_000, 250_000, 0)
    bench.serve()
    bench.follow(system=system)
    bench.until("ue follows")
    bench.run(5)
    assert bench.node()["position"] == pytest.approx([*NORTH_EAST[:2], height], abs=0.02)
    assert sum("system 2 is on this link too" in line for line in bench.told) == (system is None)


def test_a_vehicle_that_keeps_its_position_to_itself_is_told_from_silence(bench):
    bench.autopilots = [Autopilot(request="PING")]
    bench.serve()
    bench.follow()
    bench.until("system 1 is heard, but reports no position")


def test_a_system_that_is_not_there_is_told_from_silence(bench):
    bench.serve()
    bench.follow(system=5)
    bench.until("system 5 is not heard, only 1")
    assert {message.get_type() for message in bench.autopilots[0].heard} <= {"HEARTBEAT"}


@pytest.mark.parametrize(("above_home", "height"), [(False, -70), (True, 12)])
def test_a_node_underground_is_warned_of_and_heights_may_count_from_home(above_home, height, bench):
    bench.serve(origin=(45, 7, 300))
    bench.follow(above_home=above_home)
    bench.until("ue follows")
    bench.run(5)
    assert bench.node()["position"][2] == pytest.approx(height)
    assert sum("70 m underground; --heights" in line for line in bench.told) == (not above_home)


def test_on_a_round_earth_a_far_vehicle_keeps_its_altitude_and_its_own_axes(bench):
    bench.serve(origin=(40, 0, 200), earth="round")
    bench.follow()
    bench.until("ue follows")
    node = bench.node()
    assert node["location"] == pytest.approx([45.001, 7.001, 230])
    assert node["velocity"] == pytest.approx(pymap3d.uvw2enu(*pymap3d.enu2uvw(4, 3, 1, 45.001, 7.001), 40, 0))
    assert not any("from the scene's origin" in line for line in bench.told)


def test_a_control_port_may_come_late_and_restart(bench):
    bench.follow(timeout=0.15)
    for _ in range(2):
        bench.until("Waiting for it")
        told = len(bench.told)
        bench.run(1)
        assert len(bench.told) == told
        bench.serve()
        bench.until("ue follows")
        assert bench.node()["position"] == pytest.approx(NORTH_EAST, abs=0.02)
        bench.services.close()


@pytest.mark.parametrize(
    ("node", "source", "message"),
    [
        ("ue", "udpin:14550", "is not a MAVLink source"),
        ("ue", "tcp:127.0.0.1:70000", "is not a MAVLink source"),
        ("ue", __file__, "is not a MAVLink source"),
        ("ue", "/dev/no-such-port", "No such file"),
        ("eu", "udpin:127.0.0.1:0", "is not a node"),
    ],
)
def test_what_waiting_would_not_mend_ends_the_command(node, source, message, bench):
    bench.serve()
    result = call_cli("follow", node, source, "--endpoint", bench.endpoint)
    assert (result.returncode, message in result.stderr) == (1, True)
