"""The analysis functions against closed forms."""

import math

import numpy as np
import pytest
from scipy.special import j0

import chanemu
from chanemu.analysis import statistics
from chanemu.analysis.statistics_plots import statistics_figure
from support.helpers import custom, make_emulator
from support.spectra import fading


def two_paths(second_db=0):
    paths = custom({"doppler": -10}, {"delay": 2e-6, "doppler": 30, "power_db": second_db})
    return make_emulator(link=paths, sample_rate=1000)


def test_two_equal_paths_have_a_cosine_for_their_correlation():
    rays = two_paths().rays("bs", "ue")
    assert statistics.delay_spread(rays) == pytest.approx(1e-6)
    assert statistics.doppler_spread(rays) == pytest.approx(20)
    shifts = np.linspace(-1e6, 1e6, 12).reshape(3, 4)
    expected = np.cos(2e-6 * np.pi * shifts) * np.exp(-2e-6j * np.pi * shifts)
    assert statistics.frequency_correlation(rays, shifts) == pytest.approx(expected)
    for level in (0.999999, 0.9, 0.5, 0.01):
        assert statistics.coherence_bandwidth(rays, level) == pytest.approx(math.acos(level) / (2e-6 * math.pi))
        assert statistics.coherence_time(rays, level) == pytest.approx(math.acos(level) / (40 * math.pi))


def test_the_correlation_measured_on_the_output_is_that_of_the_rays():
    emulator, lags = two_paths(), np.arange(50) / 1000
    expected = (np.exp(-20j * np.pi * lags) + np.exp(60j * np.pi * lags)) / 2
    assert statistics.time_correlation(emulator.rays("bs", "ue"), lags) == pytest.approx(expected)
    assert statistics.measured_correlation(fading(emulator, 5000), 50) == pytest.approx(expected, abs=0.01)


def test_a_ring_of_rays_has_clarkes_correlation():
    azimuths = np.arange(64) * 360 / 64
    level = np.full(64, 90.0)
    rays = chanemu.Rays(0 * level, level / level.sum(), 0 * level, azimuths, level, level, np.cos(np.radians(azimuths)))
    assert statistics.time_correlation(rays, [0.3, 1, 2]) == pytest.approx(j0(2 * np.pi * np.array([0.3, 1, 2])))
    assert statistics.coherence_time(rays, 0.5) == pytest.approx(1.5211 / (2 * np.pi), rel=1e-4)


def test_a_channel_that_never_decorrelates_has_infinite_coherence():
    assert statistics.coherence_time(make_emulator().rays("bs", "ue")) == math.inf
    rays = two_paths(-10).rays("bs", "ue")  # its correlation dips to 9 / 11
    assert statistics.coherence_bandwidth(rays, 0.81) == math.inf
    assert statistics.coherence_bandwidth(rays, 0.82) == pytest.approx(250e3, rel=0.1)


def test_angle_spreads_are_those_asked_of_the_profile():
    wanted = {"asd": 10, "asa": 45, "zsd": 3, "zsa": 7}
    rays = make_emulator(link=wanted).rays("bs", "ue")
    assert statistics.angle_spreads(rays)._asdict() == pytest.approx(wanted, abs=1e-3)


def test_eigenvalues_and_capacity_follow_their_definitions():
    channels = np.random.default_rng(0).standard_normal((2, 3, 5, 2)) @ [1, 1j]
    for index in range(5):
        gram = channels[..., index] @ channels[..., index].conj().T
        assert statistics.eigenvalues(channels)[:, index] == pytest.approx(np.linalg.eigvalsh(gram)[::-1])
        expected = np.log2(np.linalg.det(np.eye(2) + 10 / 3 * gram).real)
        assert statistics.capacity(channels, 10)[index] == pytest.approx(expected)
    assert statistics.capacity([[1]], 0) == pytest.approx(1)


def test_wrong_arguments_are_named():
    with pytest.raises(ValueError, match="level = 90 must lie between 0 and 1"):
        statistics.coherence_time(two_paths().rays("bs", "ue"), 90)
    with pytest.raises(ValueError, match=r"shape \(4,\), but must be \(receive ports"):
        statistics.capacity(np.ones(4), 10)
    with pytest.raises(ValueError, match="count = 5 must be from 1"):
        statistics.measured_correlation(np.ones(4), 5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("link", "title"), [({"profile": "rural-CDL-A"}, "0.9 at 785 kHz"), (custom(), "stays above 0.9")]
)
def test_the_picture_states_the_coherence_bandwidth(link, title, tmp_path):
    emulator = make_emulator(link=link)
    channels = emulator.paths("bs", "ue").frequency_response(np.linspace(-1e7, 1e7, 64))
    figure = statistics_figure("$x^$", emulator.rays("bs", "ue"), channels)
    figure.savefig(tmp_path / "statistics.png")
    assert f"Frequency correlation ({title})" in [axes.get_title() for axes in figure.axes]
