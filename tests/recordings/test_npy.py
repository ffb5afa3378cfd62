import os

import numpy as np
import pytest

from chanemu import RecordingError
from support.helpers import error_db

PARTS = np.random.default_rng(1).integers(-127, 128, (3, 200, 2)) / 128
SENT = PARTS @ [1, 1j]

FORMS = {
    "vector": (1, SENT[0]),
    "row": (1, SENT[:1].astype(">c8")),
    "column": (1, SENT[:1].T),
    "ports first": (2, SENT[:2]),
    "time first": (3, SENT.T),
    "in a batch of one": (3, SENT[None]),
    "columns of I and Q": (1, PARTS[0].astype(">f2")),
    "rows of I and Q": (1, PARTS[0].T),
    "integers": (2, (PARTS[:2] * 32768).astype("i2")),
    "time, ports, I and Q": (2, PARTS[:2].transpose(1, 0, 2)),
    "fields": (1, (PARTS[0] * 128).astype("i1").view([("re", "i1"), ("im", "i1")])),
}


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("form", FORMS)
def test_each_shape_gives_the_same_samples(folder, form, order):
    ports, array = FORMS[form]
    np.save("in.npy", array.copy(order))
    np.testing.assert_array_equal(folder.read("in.npy", ports=ports).samples, SENT[:ports])


@pytest.mark.parametrize(
    ("ports", "array", "text"),
    [
        (1, SENT[0].real, r"real numbers of shape \(200,\)"),
        (2, PARTS[0], "I and Q on a last axis of 2"),
        (2, SENT, r"takes complex ones of shape \(2, n\) or \(n, 2\)"),
        (1, np.ones((9, 2), np.int64), "int64, which has no full scale"),
        (1, np.array([{}]), "array of object"),
        (1, SENT[0, :0], "has no samples"),
    ],
)
def test_an_array_that_could_be_misread_is_refused(folder, ports, array, text):
    np.save("in.npy", array)
    with pytest.raises(RecordingError, match=text):
        folder.read("in.npy", ports=ports)


@pytest.mark.parametrize(("size", "text"), [(50, "cut short"), (1000, "cut short"), (9000, "more data after")])
def test_a_file_of_the_wrong_length_is_refused(folder, size, text):
    np.save("in.npy", SENT[0])
    os.truncate("in.npy", size)
    with pytest.raises(RecordingError, match=text):
        folder.read("in.npy")


@pytest.mark.parametrize("array", [SENT[:2], SENT[:2].T], ids=["ports first", "time first"])
def test_the_output_has_the_inputs_order_of_axes(folder, array):
    folder.scene(2)
    np.save("in.npy", array)
    folder.run("in.npy", "out.npy", "--align")
    assert error_db(np.load("out.npy"), array) < -100
