"""What a column holds and in which unit, by the words of its heading."""

import re
import unicodedata
from dataclasses import dataclass

from chanemu.parsing.quantities import ANGLE, LENGTH, TIME
from chanemu.parsing.text import UNREADABLE
from chanemu.scene.tracks.units import CLOCK_FORMS, is_unit


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_NAMES = {
    "time": _set("time t timestamp seconds datetime utc epoch unixtime elapsed"),
    "date": _set("date"),
    "latitude": _set("latitude lat"),
    "longitude": _set("longitude lon lng long"),
    "x": _set("x east"),
    "y": _set("y north"),
    "z": _set("z up"),
    "down": _set("down"),
    "altitude": _set("altitude alt elevation ele elev height"),
    "vehicle": _set("vehicle vehicleid vehid droneid uavid"),
    "id": _set("id trackid objectid agentid deviceid node nodeid sysid icao icao24 callsign mmsi"),
    "fix": _set("fix fixtype"),
    "north-south": _set("ns"),
    "east-west": _set("ew"),
}
# Words that say whose position it is, and change nothing.
_SOURCES = _set(
    "gps gnss osd pos pose position location aircraft drone uav vehicle field global local raw int ned enu wgs84"
)
_CLOCKS = _set("time t timestamp ts stamp datetime utc epoch unix elapsed")
_OF_CLOCKS = _set(
    "date gmt iso txt abs rel relative sim simulation since since1970 from start boot flight fly timestep system "
    "logging update custom posix experiment"
)
_OF_SEA = _set("msl amsl asl sea sealevel abs absolute")
_OF_GROUND = _set("rel relative above over from agl ato")
_OF_HEIGHTS = _set("above over mean level ground takeoff take off launch home origin at")
_HEIGHT_LIKE = re.compile(r"alti|elev|height|(h.e?he|hauteur|altura|(rel|baro|gps|abs)?alt|hgt|hae|agl|a?msl)$")
_NOT_THE_NODE = _set(
    "accuracy acc error err std sd sigma var variance dop valid max min rate speed vel velocity accel acceleration "
    "gyro mag delta home ground terrain ref geoid geoidheight angle mode type gain cell site bs tower "
    "source sat satellite sun"
)
_DESCRIBING = (
    _SOURCES
    | _CLOCKS
    | _OF_CLOCKS
    | _OF_SEA
    | _OF_GROUND
    | _OF_HEIGHTS
    | _set("decimal float double dd n e north east")
)

_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*(.*?)\s*[)\]]", re.DOTALL)
_EPOCH = re.compile(r"\b(since|from) (?!.*(ground|take|sea|home|launch))[^,;]*|(UTC|GMT) ?[-+][\d:]+", re.IGNORECASE)
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=time)(?=[mun]s$)")
_WORD = re.compile(rf"(?:[^\W_]|[?{UNREADABLE}])+|\N{{DEGREE SIGN}}")


@dataclass(frozen=True)
class Heading:
    text: str
    role: str  # a key of _NAMES; "sea" or "ground" for heights above those; "time?" or "height?" if it only looks so
    unit: str = ""  # as written, known or not
    rank: int = 0  # the lowest of a role is preferred


def parse_heading(text: str) -> Heading:
    plain = unicodedata.normalize("NFKC", text)
    name, note = match.groups() if (match := _BRACKETED.fullmatch(plain)) else (plain, "")
    words = _words(name)
    if note in CLOCK_FORMS or any(is_unit(note, dimension) for dimension in (TIME, LENGTH, ANGLE)):
        unit, remarks = note, []
    else:
        note = _EPOCH.sub("", note)
        remarks = [word for word in _words(note) if word in _DESCRIBING]
        unit = " ".join(word for word in _words(note) if word not in _DESCRIBING and word != UNREADABLE)
    if not unit and "".join(words) not in _NAMES["north-south"]:
        words, unit = _without_unit(words)
    if unit in ("e7", "deg e7"):
        unit = "1e-7 deg"
    role, rank = _role(words, set(remarks))
    if role == "time?" and not unit and len(words[-1]) <= 3 and "".join(words[:-1]) in _NAMES["time"]:
        return Heading(text, "time", "" if words[-1].isdigit() else words[-1], 2)
    return Heading(text, role, unit, rank)


def _words(text: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(_WORD_START.sub(" ", text)) if word != "in" or text == "in"]


def _without_unit(words: list[str]) -> tuple[list[str], str]:
    """A unit's symbol stands last, but its name may stand anywhere, as in seconds_elapsed."""
    for index, word in reversed(list(enumerate(words))):
        is_last = index == len(words) - 1 > 0
        if (is_last and word == "e7") or ((is_last or len(word) > 3) and any(d.scale(word) for d in (LENGTH, ANGLE))):
            return words[:index] + words[index + 1 :], word
        if (is_last or word in ("seconds", "milliseconds", "microseconds", "millis", "micros")) and TIME.scale(word):
            return words[:index] + words[index + 1 :] or ["time"], word
    return words, ""


def _role(words: list[str], remarks: set[str]) -> tuple[str, int]:
    core = [word for word in words if word not in _SOURCES]
    heights, others = set(core) & _NAMES["altitude"], (set(core) | remarks) - _NAMES["altitude"] - _SOURCES
    if (heights or set(core) & {"agl", "msl", "amsl"} or core == ["z"]) and (datum := _datum(others - {"z"})):
        return datum, int(bool(others & {"origin", "ground", "agl"}))  # those above the take-off point come first
    for rank, name in enumerate(("".join(words), "".join(core))):
        for role, names in _NAMES.items():
            if name in names and not (role == "altitude" and others):
                return role, rank
    if set(core) & _CLOCKS and set(core) <= _CLOCKS | _OF_CLOCKS:
        return "time", 1
    if "date" in core and set(core) <= _OF_CLOCKS:
        return "date", 1
    if any("time" in word or word in _CLOCKS or word in ("zeit", "clock") for word in words):
        return "time?", 0
    if core == ["h"] or (any(map(_HEIGHT_LIKE.match, words)) and not set(words) & _NOT_THE_NODE):
        return "height?", 0
    return "", 0


def _datum(words: set[str]) -> str:
    if words & _OF_SEA and words <= _OF_SEA | {"above", "over", "from", "mean", "level"}:
        return "sea"
    says_what = words - {"above", "over", "from"}
    return "ground" if words & _OF_GROUND and says_what and words <= _OF_GROUND | _OF_HEIGHTS else ""
