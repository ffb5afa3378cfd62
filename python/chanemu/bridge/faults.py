"""The words for the faults that lib/bridge finds."""

from typing import NamedTuple

_HANGS_UP = "the bridge hangs up"
CHECK_LAYOUT = 'check that layout = "{layout}" is that of its version'


class Fault(NamedTuple):
    kind: str  # in the plural, for the count
    text: str  # follows the radio's name, with the event's two figures as {0} and {1}
    ends_connection: bool = False


FAULTS = {
    "odd reply": Fault(
        "replies of an odd size",
        "at {where} sent {0} bytes, which is not a whole number of 8-byte samples; silence replaces them. "
        "It must send complex64, without tags",
    ),
    "oversized reply": Fault(
        "oversized replies", "at {where} sent {0} samples in one reply, and the limit is {1}; silence replaces them"
    ),
    "huge reply": Fault(
        "disconnections",
        "has disconnected from {where}, as the bridge hung up on an oversized reply of more than {1} bytes",
        True,
    ),
    "wild samples": Fault(
        "replies with NaN or infinite samples",
        "at {where} sent NaN, infinite or huge values in {0} of {1} samples; zeros replace them",
    ),
    "several frames": Fault("replies in several frames", "sent several frames from {where}; the first is used"),
    "no delimiter": Fault("broken replies", f"at {{where}} does not reply as a ZMQ REP socket does; {_HANGS_UP}", True),
    "huge request": Fault(
        "oversized requests", f"sent a request of more than {{1}} bytes to {{where}}; {_HANGS_UP}", True
    ),
    "second receiver": Fault("changes of receiver", "has a second receiver on {where}, which takes over"),
    "handshake": Fault(
        "failed handshakes", "does not answer as a ZMQ REP socket on {where}; from_radio must be the radio's tx_port"
    ),
    # The rfsimulator
    "no header": Fault(
        "bad headers",
        f"at {{where}} sent no valid header (it would mean {{0}} samples of {{1}} antennas); {_HANGS_UP}. "
        f"If it is OpenAirInterface's rfsimulator, {CHECK_LAYOUT}",
        True,
    ),
    "antennas": Fault(
        "bad headers",
        f"at {{where}} sent a block with an antenna count of {{0}}, and the scene has {{1}}; {_HANGS_UP}. "
        f"Set its antenna and tx_antennas to match, and {CHECK_LAYOUT}",
        True,
    ),
    "oversized block": Fault(
        "bad headers",
        f"at {{where}} announced a block of {{0}} samples, and the limit is {{1}}; {_HANGS_UP}. Please {CHECK_LAYOUT}",
        True,
    ),
    "beams": Fault(
        "bad headers",
        f"at {{where}} sent a beam map other than 1; {_HANGS_UP}. Turn its beam simulation off, and {CHECK_LAYOUT}",
        True,
    ),
    "gain": Fault(
        "bad headers",
        f"at {{where}} sent a gain that is not a number or is over {{1}} dB; {_HANGS_UP}. Please {CHECK_LAYOUT}",
        True,
    ),
    "leap": Fault(
        "leaps of the timestamp",
        f"at {{where}} sent a timestamp that leaps {{0}} samples ahead, and the longest gap is {{1}}; {_HANGS_UP}",
        True,
    ),
    "leap back": Fault(
        "leaps of the timestamp", f"at {{where}} sent a timestamp that leaps {{0}} samples back; {_HANGS_UP}", True
    ),
    "backwards": Fault(
        "timestamps that ran backwards",
        "at {where} sent a timestamp that runs {0} samples backwards; the {1} samples that came too late are dropped",
    ),
    "cut block": Fault("blocks cut short", "at {where} ended after {0} bytes of a block, which is dropped"),
    "no blocks": Fault(
        "disconnections", f"has disconnected from {{where}} before it sent any samples; {CHECK_LAYOUT}", True
    ),
    "second terminal": Fault(
        "refused terminals",
        "is connected, so a second terminal on {where} is refused; give each terminal a node and a port of its own",
    ),
}
