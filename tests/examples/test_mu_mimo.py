import json

from support.companion import compiled, copied_example, run_program

# Error vectors against the nearest QPSK point, in dB, over half a second of each terminal's symbols.
_SCRIPT = """
import json, subprocess, numpy
from gnuradio import blocks
flowgraph.stop(); flowgraph.wait()
flowgraph = type(flowgraph)(control="tcp://127.0.0.1:*")
channel, sinks = flowgraph.channel, [blocks.vector_sink_c() for _ in range(4)]
for user, sink in enumerate(sinks):
    flowgraph.connect((flowgraph.combiner, user), sink)
flowgraph.start()
def errors_db():
    stream(150_000)
    first = channel.emulator.sample * 48 // 80
    stream(250_000)
    symbols = numpy.array([sink.data()[first : first + 100_000] for sink in sinks])
    nearest = (numpy.sign(symbols.real) + 1j * numpy.sign(symbols.imag) + (symbols == 0)) / 2**0.5
    return (10 * numpy.log10((abs(symbols - nearest) ** 2).mean(axis=1))).tolist()
at_rest = errors_db()
subprocess.run([sys.executable, "walk.py", channel.control], check=True)
stale = errors_db()
flowgraph.set_age(0)
print("errors", json.dumps([at_rest, stale, errors_db()]))
"""


def test_the_terminal_that_walks_is_degraded_until_the_knowledge_is_fresh(tmp_path):
    path = copied_example("mu_mimo/four_terminals", tmp_path)
    result = compiled(path)
    assert result.returncode == 0, result.stdout + result.stderr
    result = run_program(path, _SCRIPT, control="tcp://127.0.0.1:*")
    assert "streamed" in result.stdout, result.stderr
    at_rest, stale, fresh = json.loads(result.stdout.partition("errors")[2].splitlines()[0])
    assert max(*at_rest, *stale[:2], stale[3]) < -18
    assert stale[2] > at_rest[2] + 10
    assert fresh[2] < stale[2] - 5
