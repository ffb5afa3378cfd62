"""Everything that a release made public is still there. record.py stores a release."""

import json
from functools import cache
from pathlib import Path

import pytest

import chanemu
from chanemu import blocks
from released import surface

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/outputs.npz"))


@cache
def today(part):
    return surface.described(part, HERE.parent.parent)


def stored(release, part):
    return json.loads((release / f"{part}.json").read_text())


@pytest.mark.parametrize("part", surface.PARTS)
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_nothing_that_was_released_is_lost(release, part):
    assert surface.losses(stored(release, part), today(part)) == []


def test_the_burst_pdu_and_usrp_blocks_are_channels():
    for kind in (blocks.burst_channel, blocks.pdu_channel, blocks.usrp_channel):
        assert issubclass(kind, blocks.channel)


def test_a_method_that_is_removed_or_changed_is_noticed(monkeypatch):
    monkeypatch.delattr(chanemu.Client, "batch")
    monkeypatch.setattr(chanemu.Emulator, "watch", lambda self, callback, rate=20.0, bins=0: None)
    lost = "\n".join(surface.losses(stored(RELEASES[0], "python_names"), surface.python_names()))
    assert "chanemu.Client.batch is gone" in lost
    assert "chanemu.Emulator.watch: call was" in lost


@pytest.mark.parametrize(
    ("parameters", "is_kept"),
    [
        ("a b=1 * c=2", True),
        ("a b=1 new=0 * c=2", True),
        ("a b=1 * new=0 c=2 **more", True),
        ("a new=0 b=1 * c=2", False),
        ("a b=1 * c=2 new", False),
        ("a * b=1 c=2", False),
        ("a b=3 * c=2", False),
        ("renamed b=1 * c=2", False),
        ("a / b=1 * c=2", False),
        ("a b=1", False),
    ],
)
def test_a_signature_may_only_gain_optional_parameters(parameters, is_kept):
    lost = surface.losses({"call": ["a", "b=1", "*", "c=2"]}, {"call": parameters.split()})
    assert (not lost) == is_kept


@pytest.mark.parametrize("change", [{"default": 2}, {"choices": ["a", "c"]}, {"required": ["--new"]}])
def test_another_default_a_lost_choice_and_a_new_demand_are_noticed(change):
    released = {"default": 1, "choices": ["a", "b"], "required": []}
    assert len(surface.losses(released, released | change)) == 1
