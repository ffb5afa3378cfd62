"""Splits a network's receivers between two processes, and compares them with one: python two_workers.py

PUSH and PULL sockets never drop a sample, so each worker's sample count is the same clock. Commands
carry `at`, so that they act on the same sample in both.
"""

import json
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, zeromq

import chanemu

HERE = Path(__file__).parent
SCENE = HERE.parent / "scenes/network.toml"
SHARES = ["ue-walker,ue-car", "ue-office,uav"]
COMMANDS = [
    {"op": "move", "node": "ue-car", "position": [300, 20, 1.5], "at": 50_000},
    {"op": "profile", "link": "bs-west-uav", "profile": "CDL-D", "at": 120_000},
]
SAMPLES = 200_000

whole = chanemu.Emulator(chanemu.load_scene(SCENE))
sent = np.exp(2j * np.pi * np.random.default_rng(0).random((len(whole.inputs), SAMPLES))).astype(np.complex64)
flowgraph, sinks = gr.top_block(), []
sources = [blocks.vector_source_c(samples) for samples in sent]

with ExitStack() as workers:
    for receivers in SHARES:
        feeds = [zeromq.push_sink(gr.sizeof_gr_complex, 1, "tcp://127.0.0.1:*") for _ in sources]
        for source, feed in zip(sources, feeds, strict=True):
            flowgraph.connect(source, feed)
        command = [sys.executable, HERE / "worker.py", SCENE, receivers, *(feed.last_endpoint() for feed in feeds)]
        worker = workers.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        endpoints = json.loads(worker.stdout.readline())
        with chanemu.Client(endpoints["control"], timeout=30) as client:
            for each in COMMANDS:
                client.command(each)
        for endpoint in endpoints["outputs"]:
            sinks.append(blocks.vector_sink_c())
            flowgraph.connect(zeromq.pull_source(gr.sizeof_gr_complex, 1, endpoint), sinks[-1])

    flowgraph.start()
    deadline = time.monotonic() + 60
    while min(len(sink.data()) for sink in sinks) < SAMPLES and time.monotonic() < deadline:
        time.sleep(0.1)
    flowgraph.stop()
    flowgraph.wait()

for each in COMMANDS:
    whole.command(each)
for (node, _), expected, sink in zip(whole.outputs, whole.process(sent), sinks, strict=True):
    error = np.mean(np.abs(sink.data() - expected) ** 2) / np.mean(np.abs(expected) ** 2)
    print(f"{node}: differs from one process by {10 * np.log10(error + 1e-30):.0f} dB")
