import re

from support.helpers import run_cli


def test_the_demo_delivers_packets_through_a_move_and_a_switch(tmp_path):
    result = run_cli("demo", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    rows = re.findall(r"(\d+) \W +(\d+) \W +[\d.]+ %", result.stdout)
    shares = [int(received) / int(sent) for sent, received in rows]
    assert len(shares) == 3
    assert shares[0] > 0.9
    assert 0.4 < shares[2] < shares[0]  # without a line of sight, fades take packets
    assert (tmp_path / "chanemu-demo.png").stat().st_size > 10_000
