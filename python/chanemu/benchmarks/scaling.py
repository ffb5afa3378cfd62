"""How the cost grows, up to ten times the usual and beyond."""

from rich.table import Table

from chanemu.benchmarks.measuring import figures_table, measured
from chanemu.benchmarks.scenes import CDL_C, one_link
from chanemu.benchmarks.streaming import streaming


def table(seconds: float, rounds: int) -> Table:
    runs = {"2x2, 300 ns, 30 m/s, chunks of 65,536": streaming(one_link(2))}
    runs |= {f"{ports}x{ports}": streaming(one_link(ports), 1 << 14) for ports in (1, 4, 8, 20)}
    runs |= {f"{ns:,} ns": streaming(one_link(2, link=CDL_C | {"delay_spread": ns * 1e-9})) for ns in (30, 1000, 3000)}
    runs |= {f"{speed} m/s": streaming(one_link(2, speed=speed)) for speed in (0, 3, 100, 300)}
    runs |= {f"chunks of {chunk:,}": streaming(one_link(2), chunk) for chunk in (64, 512, 4096, 655_360)}
    speeds = measured(runs, seconds / 4, rounds)
    usual = next(iter(speeds.values()))
    result = figures_table("One thing changed", "MS/s per CPU second", "Cost over the first row")
    for name, speed in speeds.items():
        result.add_row(name, f"{speed.cpu / 1e6:.3g}", f"{usual.over(speed):.3g}")
    return result
