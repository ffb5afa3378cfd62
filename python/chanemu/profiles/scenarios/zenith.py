"""The zenith spread of departure and its offset (TR 38.901, tables 7.5-7 to 7.5-12)."""

import math
from math import log10
from typing import NamedTuple

from chanemu.propagation.terrestrial import Span


class ZenithLaw(NamedTuple):
    log_mean: float
    log_deviation: float
    offset: float  # degrees


def zenith_law(scenario: str, los: bool, span: Span, carrier: float) -> ZenithLaw:
    """`carrier` is in GHz, held to the tables' range."""
    kilometres, raised, above = span.ground / 1000, span.ut_height - 1.5, span.ut_height - span.bs_height
    match scenario, los:
        case "UMa", True:
            return ZenithLaw(max(-0.5, 0.75 - 2.1 * kilometres - 0.01 * raised), 0.40, 0.0)
        case "UMa", False:
            f = log10(carrier)
            exponent = (0.208 * f - 0.782) * log10(max(25, span.ground)) + 2.03 - 0.13 * f - 0.07 * raised
            return ZenithLaw(max(-0.5, 0.9 - 2.1 * kilometres - 0.01 * raised), 0.49, 7.66 * f - 5.96 - 10**exponent)
        case "UMi", True:
            return ZenithLaw(max(-0.21, 0.83 - 14.8 * kilometres + 0.01 * min(abs(above), 25)), 0.35, 0.0)
        case "UMi", False:
            offset = -(10 ** (3.3 - 1.5 * log10(max(10, span.ground))))
            return ZenithLaw(max(-0.5, 0.2 - 3.1 * kilometres + 0.01 * max(above, 0)), 0.35, offset)
        case "RMa", True:
            return ZenithLaw(max(-1, 0.22 - 0.17 * kilometres - 0.01 * raised), 0.34, 0.0)
        case "RMa", False:
            offset = math.degrees(math.atan2(35 - 3.5, span.ground) - math.atan2(35 - 1.5, span.ground))
            return ZenithLaw(max(-1, 0.28 - 0.19 * kilometres - 0.01 * raised), 0.30, offset)
        case "InH", True:
            return ZenithLaw(2.228 - 1.43 * log10(1 + carrier), 0.30 + 0.13 * log10(1 + carrier), 0.0)
        case "InH", False:
            return ZenithLaw(1.08, 0.36, 0.0)
        case "SMa", _:
            return ZenithLaw(0.14, 0.16, 0.0 if los else 3.5)
        case _:  # a factory
            return ZenithLaw(1.35, 0.35, 0.0) if los else ZenithLaw(1.2, 0.55, 0.0)
