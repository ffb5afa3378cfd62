"""The sample rates and carriers that recorders write into file names."""

import re

_NUMBER = r"(\d+(?:[.,]\d+)?(?:e\+?\d\d?)?)"
_START, _END = r"(?<![a-z0-9])", r"(?![a-z0-9])"
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}

_OTHER_RATES = "".join(f"(?<!{word}[_ -])" for word in ("baud", "bit", "chip", "data", "sym", "symbol"))

# Each has the groups of a number and of its prefix.
_RATES = (
    r"gqrx_\d{8}_\d{6}_\d+_(\d+)()_fc",
    rf"{_NUMBER}[ _]?([kmg]?)sps{_END}",
    rf"{_START}{_OTHER_RATES}(?:fs|sr|rate)[=_]?{_NUMBER}([kmg]?)(?:hz)?{_END}",
    rf"{_START}s(\d+(?:\.\d+)?e\+?\d\d?)(){_END}",  # osmocom_fft and srsRAN
    r"^g\d+_[\d.]+m_(\d+)(k)\.",  # rtl_433
)
_CARRIERS = (
    r"gqrx_\d{8}_\d{6}_(\d+)()_\d+_fc",
    rf"{_NUMBER}([km]?)hz_(?:iq|rf){_END}",  # SDR# and HDSDR
    rf"^(?:sdruno|sdrconnect|baseband)_(?:.*_)?{_NUMBER}([km]?)hz",
    rf"{_START}(?:fc|cf|freq)[=_]?{_NUMBER}([kmg]?)(?:hz)?{_END}",
    rf"{_START}f(\d+(?:\.\d+)?e\+?\d\d?)(){_END}",
    r"^g\d+_(\d+(?:\.\d+)?)(m)_\d+k\.",
)
_FREQUENCY = rf"{_NUMBER}[ _]?([kmg]?)hz{_END}"
_WIDEST_BAND = 160e6  # Hz, of Wi-Fi
_LEAST = 1000  # a smaller number counts something else


def rates_in(name: str) -> list[float]:
    return _values(name, *_RATES)


def carriers_in(name: str, sample_rate: float) -> list[float]:
    """A bare frequency may also be a bandwidth or a tone's, unless it is far above the sample rate and usual bands."""
    widest = max(4 * sample_rate, _WIDEST_BAND)
    bare = [value for value in _values(name, _FREQUENCY) if value > widest and value not in rates_in(name)]
    return _values(name, *_CARRIERS) or bare


def _values(name: str, *patterns: str) -> list[float]:
    # Universal Radio Hacker and others write a decimal point as in -433_920MHz or 1p92Msps.
    name = re.sub(r"(?<=-)(\d{1,4})_(?=\d{1,3}[mg](?:hz|sps))|(\d)p(?=\d)", r"\1\2.", name.lower())
    found = (match for pattern in patterns for match in re.findall(pattern, name))
    values = (float(number.replace(",", ".")) * _PREFIXES[prefix] for number, prefix in found)
    return [value for value in values if value >= _LEAST]
