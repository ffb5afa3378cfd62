"""The rural profiles and the reduced options in the CDL block."""

import numpy as np
import pytest

from chanemu import blocks
from support.companion import compiled, copied_example, run_program


@pytest.mark.filterwarnings("ignore:.*as_published = true has no effect")
def test_the_reduced_options_outlast_a_change_of_profile():
    block = blocks.cdl_channel(sample_rate=1e6, profile="CDL-A", truncate_db=10, as_published=True)
    assert len(block.emulator.rays("bs", "ue").powers) == 8 * 20
    block.set_arrival_spread("zero")
    block.set_profile("rural-CDL-A")
    assert np.unique(block.emulator.rays("bs", "ue").aoa.round(6)).size == 4
    block.set_truncate_db(None)
    block.set_single_cluster(True)
    assert block.emulator.rays("bs", "ue").zoa == pytest.approx(np.full(20, 90 + 6.009), abs=1e-3)


def test_a_flowgraph_from_the_dialog_runs_a_reduced_rural_profile(tmp_path):
    keys = {"profile": "rural-CDL-A", "truncate_db": "10", "arrival_spread": "modified-zero", "as_published": "True"}
    path = copied_example("cdl_spectrum", tmp_path, **keys)
    assert compiled(path).returncode == 0
    script = "rays = channel.emulator.rays('bs', 'ue'); print(len(rays.zoa), rays.zoa[:20].round(3).tolist())"
    result = run_program(path, script)
    assert f"160 {[94.375] * 20}\nstreamed" in result.stdout, result.stderr
