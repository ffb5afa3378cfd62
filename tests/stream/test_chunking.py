import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.helpers import accepted, custom, error_db, make_emulator, power_db, white_noise

COUNT = 9000

LINKS = [
    {"delay_spread": 300e-9},
    {
        "profile": "CDL-D",
        "angles": "los",
        "direction": "both",
        "path_loss": "free-space",
        "propagation_delay": True,
    },
    custom({"doppler": 900}, {"delay": 4.1e-5, "power_db": -3, "doppler": -50}),
]
COMMANDS = [
    {"op": "profile", "link": "bs-ue", "profile": "CDL-A", "delay_spread": 1e-6},
    {"op": "move", "node": "ue", "position": [20, 40, 9]},
    {"op": "move", "node": "ue", "position": [6, 1, 24], "duration": 0.01},
    {"op": "move", "node": "ue", "velocity": [0, -70, 0]},
    {"op": "move", "node": "bs", "orientation": [90, 5, 0], "duration": 1e-3},
    {"op": "set", "link": "bs-ue", "gain_db": -7},
    {"op": "set", "node": "ue", "snr_db": 3},
]

scenes = st.fixed_dictionaries(
    {
        "sample_rate": st.sampled_from([200e3, 1.92e6, 30.72e6]),
        "seed": st.integers(0, 9),
        "link": st.sampled_from(LINKS),
        "bs": st.just({"antenna": {"columns": 2}}),
        "ue": st.builds(
            lambda speed: {"position": [5, 0, 23], "velocity": [0, speed, 0], "snr_db": 20},
            st.sampled_from([0, 3, 30, 170]),
        ),
    }
)
samples = st.integers(0, COUNT)
scripts = st.lists(
    st.builds(
        lambda command, at, fade: command | {"at": at, "fade": fade},
        st.sampled_from(COMMANDS),
        samples,
        st.sampled_from([0, 1e-5, 1e-3, 0.1]),
    ),
    max_size=4,
)
cuts = st.lists(samples, max_size=12) | st.builds(lambda first: list(range(first, first + 40)), samples)

seeded = settings(max_examples=120, derandomize=True, deadline=None, database=None)


def scripted(scene, script):
    emulator = make_emulator(**scene)
    for command in script:
        accepted(emulator, **command)
    return emulator


def in_chunks(emulator, x, edges):
    return np.concatenate([emulator.process(part) for part in np.split(x, sorted(edges), axis=1)], axis=1)


@seeded
@given(scenes, scripts, cuts, cuts)
def test_any_two_chunkings_give_the_same_output(scene, script, some, others):
    first, second = scripted(scene, script), scripted(scene, script)
    x = white_noise(len(first.inputs), COUNT)
    assert error_db(in_chunks(first, x, some), in_chunks(second, x, others)) < -100


@seeded
@given(scenes, scripts, st.integers(0, COUNT - 2000), st.integers(0, 1500))
def test_skipping_is_streaming_silence(scene, script, first_silent, silent):
    streaming, skipping = scripted(scene, script), scripted(scene, script)
    x = white_noise(len(streaming.inputs), COUNT)
    resume = first_silent + silent
    x[:, first_silent:resume] = 0
    skipping.process(x[:, :first_silent])
    skipping.skip(silent)
    assert error_db(skipping.process(x[:, resume:]), streaming.process(x)[:, resume:]) < -100


@seeded
@given(scenes, scripts)
def test_a_command_sent_at_its_sample_acts_as_one_scheduled_for_it(scene, script):
    scheduled, live = scripted(scene, script), make_emulator(**scene)
    x = white_noise(len(live.inputs), COUNT)
    parts = []
    for command in sorted(script, key=lambda command: command["at"]):
        parts.append(live.process(x[:, live.sample : command["at"]]))
        live.paths("bs", "ue")  # looking changes nothing
        assert accepted(live, **command | {"at": None})["sample"] == command["at"]
    parts.append(live.process(x[:, live.sample :]))
    assert error_db(np.concatenate(parts, axis=1), scheduled.process(x)) < -100


@pytest.mark.parametrize("count", [0, 1, 2, 17, 100_001])
def test_n_samples_in_give_n_samples_out(count):
    emulator = make_emulator(ue={"antenna": {"columns": 3}})
    output = emulator.process(white_noise(1, count))
    assert (output.shape, output.dtype, emulator.sample) == ((3, count), np.complex64, count)


def test_any_array_layout_gives_the_same_output():
    x = white_noise(2, 500)
    misaligned = np.frombuffer(b"." + x.tobytes(), np.complex64, offset=1).reshape(x.shape)
    outputs = [
        make_emulator(bs={"antenna": {"columns": 2}}).process(form)
        for form in (
            x,
            np.asfortranarray(x),
            x.astype(">c16"),
            x.tolist(),
            np.repeat(x, 2, 1)[:, ::2],
            misaligned,
        )
    ]
    assert power_db(outputs[0]) > -20
    assert all(np.array_equal(output, outputs[0]) for output in outputs)


def test_a_wrong_shape_is_refused_with_the_right_one():
    with pytest.raises(ValueError, match=r"\(10, 1\).*\(1, n\)"):
        make_emulator().process(np.zeros((10, 1)))


@pytest.mark.parametrize("count", [-1, 0.5, 2**60])
def test_an_impossible_skip_is_refused(count):
    with pytest.raises(ValueError, match="cannot skip"):
        make_emulator().skip(count)


def test_a_sample_that_is_not_a_number_does_not_poison_the_stream():
    x = white_noise(1, 20_000)
    clean = make_emulator(ue={"velocity": [30, 0, 0]}).process(x)
    x[0, 5000] = np.nan
    assert error_db(make_emulator(ue={"velocity": [30, 0, 0]}).process(x)[:, 8000:], clean[:, 8000:]) < -100
