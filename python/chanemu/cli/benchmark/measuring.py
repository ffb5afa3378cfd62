"""Times several contenders side by side, on a machine whose speed wanders."""

import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from chanemu.blocks.bench_flowgraphs import Timing
from chanemu.cli.terminal import progress_bar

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

    def over(self, other: "Speed") -> float:
        """The median of the rounds' ratios, per CPU second."""
        return statistics.median(a / b for a, b in zip(self.per_cpu_second, other.per_cpu_second, strict=True))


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
