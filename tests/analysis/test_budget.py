import math

import pytest

import chanemu
from chanemu.analysis.budget import budgets, cancelled_loss_note
from support.helpers import LIGHT, custom, make_emulator, scene_dict

LOSSY = custom(path_loss="free-space")


def at(distance, ue=None, link=LOSSY, **top):
    return make_emulator(ue={"position": [distance, 0, 25], **({"snr_db": 20} if ue is None else ue)}, link=link, **top)


def test_the_note_names_the_cancelled_loss_and_its_advice_keeps_it():
    loss_db = round(20 * math.log10(4 * math.pi * 100 * 3.5e9 / LIGHT), 1)
    note = cancelled_loss_note(at(100))
    assert f"reference_loss_db to a number ({loss_db} " in note and '"ue"' in note
    near, far = (at(distance, reference_loss_db=loss_db) for distance in (100, 10_000))
    assert [next(budgets(each)).snr_db for each in (near, far)] == pytest.approx([20, -20], abs=0.05)
    assert cancelled_loss_note(far) is None


def test_an_snr_that_an_event_sets_is_noted_too():
    assert cancelled_loss_note(at(100, {}, events=[{"time": 1, "op": "set", "node": "ue", "snr_db": 5}]))


def test_the_budget_has_the_noise_that_an_event_sets_at_time_0():
    emulator = make_emulator(link=custom(), events=[{"time": 0, "op": "set", "node": "ue", "snr_db": 5}])
    assert next(budgets(emulator)).snr_db == pytest.approx(5)


@pytest.mark.parametrize(
    "keys",
    [
        {"ue": {}},
        {"ue": {"noise_figure_db": 7}},
        {"ue": {"snr_db": 20, "signal_power_db": "measured"}},
        {"link": custom()},
        {"ue": {}, "bs": {"snr_db": 20}},
    ],
)
def test_there_is_no_note_where_no_snr_would_feel_the_loss(keys):
    assert cancelled_loss_note(at(100, **keys)) is None


def test_there_is_no_note_where_a_link_without_loss_is_the_strongest():
    scene = scene_dict(ue={"snr_db": 20}, link=LOSSY)
    scene["links"].append(custom(between=["bs", "ue"], name="cable"))
    assert cancelled_loss_note(chanemu.Emulator(chanemu.Scene.from_dict(scene))) is None
