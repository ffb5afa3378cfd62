"""What a column holds and in which unit, by the words of its heading."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from chanemu.parsing.quantities import ANGLE, LENGTH, TIME
from chanemu.parsing.spreadsheets import plain_name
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
_OF_HEIGHTS = _set("above over mean level ground terrain takeoff take off launch home origin at")
_HEIGHT_LIKE = re.compile(
    r"alt(?!er)|elev|.*(altitud|elevation|height|hgt)"
    r"|(.*h(.|oe)he|hauteur|.*(?<![shb])alt|h?(hae|agl|asl|a?msl)|h(rel|abs|ell)|pz|z\d)$"
)
_LANDMARKS = _set("home ground terrain ref geoid cell site bs tower sat satellite sun")
_NOT_A_POSITION = _set(
    "accuracy acc error err std sd sigma var variance dop valid max min rate speed vel velocity accel acceleration "
    "gyro mag delta angle mode type gain source score orientation rotation"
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
_STEMS = _set("altitude alt elevation elev height z time timestamp latitude lat longitude lon lng")
_RUN_TOGETHER = (
    _STEMS
    | {word for word in _DESCRIBING | _LANDMARKS | _NOT_A_POSITION if len(word) > 2}
    | _set("baro geo coord meters metres feet degrees seconds milliseconds microseconds millis micros")
)
_LAST_SYMBOLS = _set("m ft cm mm km s ms us ns sec msec usec nsec deg e7")
_PLAIN_ROLES = _set("time latitude longitude x y z altitude")
_PLAIN = frozenset(name for role in _PLAIN_ROLES for name in _NAMES[role])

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

    @property
    def is_plain(self) -> bool:
        """Whether it is a usual name and at most a unit. Further columns do not displace such a one."""
        match = _BRACKETED.fullmatch(self.text)
        names = [match[1]] if match else [self.text, re.sub(r"[_ /]\w{1,3}$", "", self.text)]
        return self.role in _PLAIN_ROLES and any(plain_name(name) in _PLAIN for name in names)

    @property
    def precedence(self) -> tuple[int, bool]:
        return self.rank, self.rank >= 0 and not self.is_plain


def parse_heading(text: str) -> Heading:
    plain = unicodedata.normalize("NFKC", text)
    name, note = match.groups() if (match := _BRACKETED.fullmatch(plain)) else (plain, "")
    words = [part for word in _words(name) for part in _taken_apart(word)]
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


def _taken_apart(word: str) -> tuple[str, ...]:
    """Known words that are run together, as in gpsaltitude, altft or timeus."""
    parts = _known_parts(word)
    return parts if _STEMS.intersection(parts) else (word,)


@lru_cache(maxsize=1024)
def _known_parts(word: str) -> tuple[str, ...]:
    """Empty if it is not made of known words alone."""
    if word in _RUN_TOGETHER or word in _LAST_SYMBOLS:
        return (word,)
    for end in range(len(word) - 1, 0, -1):
        if word[:end] in _RUN_TOGETHER and (rest := _known_parts(word[end:])):
            return (word[:end], *rest)
    return ()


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
    is_z = core == ["z"] or ("z" in core and not others & _OF_SEA)
    if (heights or set(core) & {"agl", "msl", "amsl"} or is_z) and (datum := _datum(others - {"z"})):
        return datum, int(
            bool(others & {"origin", "ground", "terrain", "agl"})
        )  # those above the take-off point come first
    for rank, name in enumerate(("".join(words), "".join(core))):
        for role, names in _NAMES.items():
            if name in names and not (role == "altitude" and others):
                return role, rank
    if set(core) & _CLOCKS and set(core) <= _CLOCKS | _OF_CLOCKS:
        return "time", 1
    if "date" in core and set(core) <= _OF_CLOCKS:
        return "date", 1
    if _may_be_height(core):
        return "height?", 0
    if any("time" in word or word in _CLOCKS or word in ("zeit", "clock") for word in words):
        return "time?", 0
    return "", 0


def _may_be_height(words: list[str]) -> bool:
    if "h" in words and set(words) <= {"h"} | _OF_SEA | _OF_GROUND | _OF_HEIGHTS:
        return True
    places = [index for index, word in enumerate(words) if word == "z" or _HEIGHT_LIKE.match(word)]
    if not places or set(words) & _NOT_A_POSITION:
        return False
    # terrain_alt is the terrain's, but alt_terrain and terrain_rel_alt may count from it.
    return not set(words[: places[0]]) & _LANDMARKS or bool(set(words) & {"rel", "relative", "agl"})


def _datum(words: set[str]) -> str:
    if words & _OF_SEA and words <= _OF_SEA | {"above", "over", "from", "mean", "level"}:
        return "sea"
    says_what = words - {"above", "over", "from"}
    return "ground" if words & _OF_GROUND and says_what and words <= _OF_GROUND | _OF_HEIGHTS else ""
