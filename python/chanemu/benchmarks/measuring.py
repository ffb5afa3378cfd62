"""Times several contenders side by side, on a machine whose speed wanders."""

import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rich.table import Column, Table

from chanemu.benchmarks.contenders import Timing
from chanemu.terminal import progress_bar

Run = Callable[[int], Timing]  # streams that many samples


@dataclass(frozen=True)
class Speed:
    """Samples of each port in a second, for each round."""

    per_cpu_second: list[float]
    per_wall_second: list[float]

    @property
    def cpu(self) -> float:
        return statistics.median(self.per_cpu_second)

    @property
    def wall(self) -> float:
        return statistics.median(self.per_wall_second)

    def over(self, other: "Speed", by_wall: bool = False) -> float:
        """The median of the rounds' ratios."""
        own, others = (each.per_wall_second if by_wall else each.per_cpu_second for each in (self, other))
        return statistics.median(a / b for a, b in zip(own, others, strict=True))


def figures_table(first: str, *others: str, caption: str | None = None) -> Table:
    return Table(Column(first, no_wrap=True), *(Column(name, justify="right") for name in others), caption=caption)


def _samples_for(run: Run, seconds: float) -> int:
    samples = 1 << 12
    while (spent := run(samples).cpu_seconds) < seconds / 3:
        samples *= 4
    return max(int(samples * seconds / spent), 1 << 10)


def measured(runs: Mapping[str, Run], seconds: float, rounds: int) -> dict[str, Speed]:
    """Every round runs each contender once, for about `seconds` of CPU time."""
    speeds = {name: Speed([], []) for name in runs}
    with progress_bar() as progress:
        task = progress.add_task("Measuring", total=len(runs) * (rounds + 1))
        lengths = {}
        for name, run in runs.items():
            lengths[name] = _samples_for(run, seconds)
            progress.advance(task)
        for _ in range(rounds):
            for name, run in runs.items():
                timing = run(lengths[name])
                speeds[name].per_cpu_second.append(timing.samples / timing.cpu_seconds)
                speeds[name].per_wall_second.append(timing.samples / timing.wall_seconds)
                progress.advance(task)
    return speeds
