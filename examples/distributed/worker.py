"""Serves some of a scene's receivers, between GNU Radio's ZMQ stream blocks.

    python worker.py SCENE RECEIVER[,RECEIVER...] INPUT_ENDPOINT...

It pulls each input port from its endpoint, and prints its control port and its outputs' endpoints
as a line of JSON. It ends when its standard input does.
"""

import json
import sys

from gnuradio import gr, zeromq

from chanemu import blocks

ANY_PORT = "tcp://127.0.0.1:*"

scene, receivers, *inputs = sys.argv[1:]
channel = blocks.channel(scene, control=ANY_PORT, receivers=receivers.split(","))
flowgraph = gr.top_block()
for port, endpoint in enumerate(inputs):
    flowgraph.connect(zeromq.pull_source(gr.sizeof_gr_complex, 1, endpoint), (channel, port))
sinks = [zeromq.push_sink(gr.sizeof_gr_complex, 1, ANY_PORT) for _ in channel.emulator.outputs]
for port, sink in enumerate(sinks):
    flowgraph.connect((channel, port), sink)

flowgraph.start()
print(json.dumps({"control": channel.control, "outputs": [sink.last_endpoint() for sink in sinks]}), flush=True)
sys.stdin.read()
flowgraph.stop()
flowgraph.wait()
