import hashlib
import warnings
from pathlib import Path

import numpy as np
import pytest
import sigmf

import chanemu
from support.helpers import error_db, white_noise


def test_the_output_is_valid_and_holds_enough_to_repeat_the_run(folder):
    emulator, sent = folder.scene(2, ue={"snr_db": 10}, link={"profile": "CDL-A"}), white_noise(2, 500)
    stale = {"sha512": hashlib.sha512(sent.T.tobytes()).hexdigest(), "data_doi": "10.1/x", "collection": "set"}
    folder.sigmf(sent, num_channels=2, author="Zoë", **stale, **{"antenna:gain": 3})
    folder.run("in", "out")
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # of undeclared extensions
        sigmf.validate.validate(folder.metadata())
        recording = sigmf.fromfile("out")  # checks the checksum
    fields = recording.get_global_info()
    assert (fields["core:author"], fields["antenna:gain"], fields["core:sample_rate"]) == ("Zoë", 3, 1e6)
    assert not {"core:data_doi", "core:collection"} & set(fields)
    assert {"name": "chanemu", "version": "1.0.0", "optional": True} in fields["core:extensions"]
    assert fields["chanemu:latency"] == emulator.latency
    assert fields["chanemu:inputs"] == [{"node": "bs", "port": 0}, {"node": "bs", "port": 1}]
    assert fields["chanemu:outputs"] == [{"node": "ue", "port": 0}]
    assert recording.get_capture_info(100)["core:frequency"] == 3.5e9
    twin = chanemu.Emulator(chanemu.Scene.from_dict(fields["chanemu:scene"]))
    assert error_db(recording.read_samples(), twin.process(sent)[0]) < -100


@pytest.mark.parametrize("offset", [0, 7000])
def test_segments_stay_on_their_samples_and_inside_the_file(folder, capsys, offset):
    latency, sent = folder.scene().latency, np.zeros((1, 1000), np.complex64)
    sent[0, 400] = 1
    spans = {"to the end": (900, 100), "pulse": (400, 1), "lost": (999, 1)}
    annotations = [{"label": key, "sample_start": offset + at, "sample_count": n} for key, (at, n) in spans.items()]
    captures = [{"sample_start": offset}, {"sample_start": offset + 400, "datetime": "2024-01-02T03:04:05Z"}]
    folder.sigmf(sent, captures=captures, annotations=annotations, offset=offset)
    folder.run("in", "out")
    metadata, pulse = folder.metadata(), offset + np.abs(folder.samples()).argmax()
    assert [[note[f"core:{key}"] for key in annotations[0]] for note in metadata["annotations"]] == [
        ["pulse", pulse, 1],
        ["to the end", offset + 900 + latency, 100 - latency],
    ]
    assert metadata["captures"][1]["core:sample_start"] == pulse
    assert metadata["captures"][1]["core:datetime"] == "2024-01-02T03:04:05Z"
    assert "start after the output's end: 1" in capsys.readouterr().err


def test_baseband_edges_follow_the_carrier(folder):
    folder.scene()
    folder.sigmf(white_noise(1, 100), annotations=[{"sample_start": 0, "freq_lower_edge": -1e3, "freq_upper_edge": 0}])
    folder.run("in", "out")
    (note,) = folder.metadata()["annotations"]
    assert (note["core:freq_lower_edge"], note["core:freq_upper_edge"]) == (3.5e9 - 1e3, 3.5e9)


def test_another_carrier_is_a_warning_and_is_kept(folder):
    folder.scene()
    folder.sigmf(white_noise(1, 100), captures=[{"sample_start": 0, "frequency": 915e6}])
    with pytest.warns(chanemu.ChanemuWarning, match="recorded at 915 MHz.* 3500 MHz"):
        folder.run("in", "out")
    assert folder.metadata()["captures"][0]["core:frequency"] == 915e6


def test_an_annotation_that_outlasts_the_data_is_a_warning(folder):
    folder.scene()
    folder.sigmf(white_noise(1, 100), annotations=[{"sample_start": 0, "sample_count": 200}])
    with pytest.warns(chanemu.ChanemuWarning, match="reaches sample 200, but the data ends at 100"):
        folder.run("in", "out")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_metadata_saved_on_windows_reads_the_same(folder, encoding):
    folder.scene()
    folder.sigmf(white_noise(1, 100), author="Zoë")
    folder.run("in", "clean")
    meta = Path("in.sigmf-meta")
    meta.write_bytes(meta.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    folder.run("in", "out")
    assert folder.metadata() == folder.metadata("clean.sigmf-meta")


def test_the_loose_metadata_of_older_tools_is_read_and_made_valid(folder):
    folder.scene()
    folder.sigmf(white_noise(1, 100), version="0.0.2", extensions={"antenna": "v0.9"}, hw=None, num_channels=1.0)
    folder.run("in", "out")
    sigmf.validate.validate(folder.metadata())
    assert folder.samples().shape == (1, 100)


def test_a_raw_output_gets_a_sidecar_that_later_runs_read_and_replace(folder):
    latency, sent = folder.scene().latency, 0.1 * white_noise(1, 100)
    folder.sigmf(sent)
    before = folder.files()
    for _ in range(2):
        folder.run("in", "in.dat", "--output-format", "int16", "--pad", 2 * latency)
    assert before.items() <= folder.files().items()
    assert error_db(sigmf.fromfile("in.dat.sigmf-meta").read_samples()[latency:-latency], sent[0]) < -70
    folder.run("in.dat", "twice.dat")
    assert error_db(folder.samples("twice.dat")[:, 2 * latency :], sent) < -70
