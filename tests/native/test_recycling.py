import numpy as np

from chanemu.channel.response_bytes import response_bytes
from support.leaks import heap_bytes
from support.plain_plans import PlannedStreamer


def response(ports, span):
    delays = np.tile(np.linspace(0.5, span, span // 16), (2, 1))
    gains, phases = np.ones((ports, ports, span // 16, 1), np.complex64), np.zeros((3, span // 16, 1))
    return response_bytes(0, 10**9, 768, 30_000, [(0, 0, False, 1)], gains, None, phases, delays, gains[0, 0, 0])


def test_a_large_link_that_keeps_changing_among_small_ones_takes_its_memory_once():
    streamer, random = PlannedStreamer("generic", [4096] * 8, 8), np.random.default_rng(0)

    def reload():
        links = [response(1, 64) for _ in range(30)]
        links.insert(random.integers(30), response(8, 1024))  # its knots and nodes take over 4 MB
        streamer.load(links, 1)
        assert streamer.process(np.ones((8, 1), "c8"), np.ones((8, 1), "c8"), 0, 1) == 1

    reload()
    reload()  # the plan keeps the responses of one load more
    before = heap_bytes()
    for _ in range(50):
        reload()
    assert heap_bytes() - before < 1e6
