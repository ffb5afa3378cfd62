"""Times Sionna 2's time-domain CDL. It runs as a script, perhaps in a Python that lacks chanemu.

It prints Sionna's version. Then it answers each line of "ports block samples" with "samples cpu wall".
"""

import math
import sys
import time
from collections.abc import Callable
from functools import cache


@cache
def _step(ports: int, block: int) -> Callable[[], object]:
    import torch
    from sionna.phy.channel import TimeChannel
    from sionna.phy.channel.tr38901 import CDL, AntennaArray

    torch.set_num_threads(1)  # its best for a CPU second
    array = AntennaArray(1, ports // 2, "dual", "cross", "omni", 3.5e9, device="cpu")
    model = CDL("C", 300e-9, 3.5e9, array, array, "downlink", min_speed=30, max_speed=30, device="cpu")
    channel = TimeChannel(model, 30.72e6, block, l_min=-12, l_max=91, device="cpu")  # 104 taps
    samples = torch.ones((1, 1, ports, block), dtype=torch.complex64)
    step: Callable[[], object] = torch.no_grad()(lambda: channel(samples))
    step()
    return step


def _serve() -> None:
    import sionna.phy

    print(sionna.__version__, flush=True)
    for line in sys.stdin:
        ports, block, samples = map(int, line.split())
        step, steps = _step(ports, block), math.ceil(samples / block)
        cpu, wall = time.process_time(), time.perf_counter()
        for _ in range(steps):
            step()
        print(steps * block, time.process_time() - cpu, time.perf_counter() - wall, flush=True)


if __name__ == "__main__":
    _serve()
