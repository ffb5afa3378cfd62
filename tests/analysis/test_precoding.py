import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import eigh, null_space, subspace_angles

from chanemu.analysis import (
    in_outage,
    layer_sinrs,
    matched_precoders,
    mmse_combiners,
    slnr_precoders,
    user_rates,
    zero_forcing_precoders,
)
from chanemu.errors import ChanemuError

PRECODERS = {
    "slnr": lambda channels, layers: slnr_precoders(channels, 0.01, layers),
    "noiseless slnr": lambda channels, layers: slnr_precoders(channels, 0, layers),
    "zero forcing": zero_forcing_precoders,
    "matched": matched_precoders,
}


def gaussian(*shape, seed=0):
    random = np.random.default_rng(seed)
    return (random.standard_normal(shape) + 1j * random.standard_normal(shape)) / np.sqrt(2)


def others(channels, user):
    return np.delete(channels, user, axis=0).reshape(-1, channels.shape[-1])


@pytest.mark.parametrize("noise", [1e-5, 0.1, 1e6])
@pytest.mark.parametrize(
    ("users", "receive", "transmit", "layers"), [(4, 2, 16, 2), (3, 4, 12, 2), (6, 3, 8, 1), (1, 4, 6, 3), (9, 1, 4, 1)]
)
def test_slnr_precoders_span_the_generalised_eigenvectors(users, receive, transmit, layers, noise):
    channels = gaussian(users, receive, transmit) * np.logspace(0, -2, users)[:, None, None]
    precoders = slnr_precoders(channels, noise, layers)
    assert precoders.shape == (users, transmit, layers)
    for user, own in enumerate(channels):
        rest = others(channels, user)
        vectors = eigh(own.conj().T @ own, receive * noise * np.eye(transmit) + rest.conj().T @ rest)[1]
        assert subspace_angles(precoders[user], vectors[:, -layers:]).max() < 1e-6
        assert subspace_angles(precoders[user][:, :1], vectors[:, -1:]).max() < 1e-6
    np.testing.assert_allclose(np.linalg.norm(precoders, axis=1), layers**-0.5)


@pytest.mark.parametrize("users", [5, 12])
def test_slnr_is_mmse_precoding_for_single_antenna_users(users):
    rows = gaussian(users, 8)
    mmse = np.linalg.inv(rows.conj().T @ rows + 0.3 * np.eye(8)) @ rows.conj().T
    np.testing.assert_allclose(slnr_precoders(rows[:, None], 0.3, 1)[..., 0].T, mmse / np.linalg.norm(mmse, axis=0))


def test_zero_forcing_takes_the_strongest_modes_of_the_others_null_space():
    channels = gaussian(3, 3, 10) * np.array([1, 1e-3, 1e-6])[:, None, None]
    for user, precoder in enumerate(zero_forcing_precoders(channels, 2)):
        free = null_space(others(gaussian(3, 3, 10), user))
        best = free @ np.linalg.svd(channels[user] @ free)[2][:2].conj().T
        assert subspace_angles(precoder, best).max() < 1e-6


def test_matched_precoders_are_the_right_singular_vectors():
    channels = gaussian(3, 4, 6)
    for own, precoder in zip(channels, matched_precoders(channels, 2), strict=True):
        np.testing.assert_allclose(abs(np.linalg.svd(own)[2][:2] @ precoder), np.eye(2) / np.sqrt(2), atol=1e-12)


def test_true_path_losses_change_nothing_if_the_noise_falls_with_them():
    channels = gaussian(4, 2, 8)
    faint = slnr_precoders(1e-9 * channels, 1e-20, 2)
    np.testing.assert_allclose(abs(faint), abs(slnr_precoders(channels, 1e-2, 2)), atol=1e-9)


@pytest.mark.parametrize("name", PRECODERS)
def test_subcarriers_are_precoded_apart(name):
    channels = gaussian(5, 3, 2, 8)
    one_by_one = [PRECODERS[name](each, 2) for each in channels]
    np.testing.assert_allclose(abs(PRECODERS[name](channels, 2)), np.abs(one_by_one), atol=1e-9)


def test_sinrs_are_those_of_simulated_symbols():
    channels, symbols = gaussian(3, 3, 6), gaussian(3, 2, 200_000, seed=1)
    precoders = slnr_precoders(channels, 0.2, 2)
    combiners = mmse_combiners(channels, precoders, 0.2)
    received = channels @ (precoders @ symbols).sum(0) + np.sqrt(0.2) * gaussian(3, 3, 200_000, seed=2)
    errors = (abs(combiners @ received - symbols) ** 2).mean(-1)
    np.testing.assert_allclose(1 + layer_sinrs(channels, precoders, combiners, 0.2), 1 / errors, rtol=0.01)


def test_a_terminal_that_knows_only_its_own_layers_combines_as_in_the_paper():
    channels = gaussian(3, 3, 4)
    precoders = matched_precoders(channels, 2)
    plain = mmse_combiners(channels, precoders, 0.2, reject_interference=False)
    for own, combiner in zip(channels @ precoders, plain, strict=True):
        np.testing.assert_allclose(combiner, np.linalg.inv(own.conj().T @ own + 0.2 * np.eye(2)) @ own.conj().T)
    aware = mmse_combiners(channels, precoders, 0.2)
    assert (layer_sinrs(channels, precoders, aware, 0.2) > layer_sinrs(channels, precoders, plain, 0.2)).all()


def test_rates_lose_the_cyclic_prefix_and_outage_is_below_0_db():
    sinrs = np.broadcast_to([[3.0, 15.0], [0.9, 1.0], [0.0, 3.1]], (792, 3, 2))
    assert user_rates(sinrs, 60e3, 1 / 16)[0] == pytest.approx(792 * 60e3 * (2 + 4) * 16 / 17)
    assert in_outage(sinrs).tolist() == [False, True, False]


def spoilt_channels():
    same, rank_one, silent = gaussian(3, 2, 8), gaussian(3, 2, 1) * gaussian(3, 1, 8), gaussian(3, 2, 8)
    same[1], silent[1] = same[0], 0
    return {"same": same, "rank one": rank_one, "silent": silent, "zero": 0 * same, "ones": 1 + 0 * same}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PRECODERS)
@pytest.mark.parametrize("fault", spoilt_channels())
@pytest.mark.parametrize("noise", [0, 0.01])
def test_rank_deficient_channels_give_unit_precoders_and_finite_rates(name, fault, noise):
    channels = spoilt_channels()[fault][None]
    precoders = PRECODERS[name](channels, 2)
    np.testing.assert_allclose(np.linalg.norm(precoders, axis=(2, 3)), 1)
    sinrs = layer_sinrs(channels, precoders, mmse_combiners(channels, precoders, noise), noise)
    assert np.isfinite(user_rates(sinrs, 15e3)).all()


def test_no_power_goes_to_a_layer_beyond_the_rank_or_leaks_from_a_silent_user():
    assert not slnr_precoders(spoilt_channels()["rank one"], 0.01, 2)[..., 1].any()
    channels = spoilt_channels()["silent"]
    assert abs(channels @ slnr_precoders(channels, 0.01, 2)[1]).max() < 1e-12


@pytest.mark.parametrize("name", PRECODERS)
def test_an_empty_sector_gives_empty_results(name):
    channels = np.zeros((4, 0, 2, 8))
    precoders = PRECODERS[name](channels, 2)
    sinrs = layer_sinrs(channels, precoders, mmse_combiners(channels, precoders, 0.1), 0.1)
    assert (precoders.shape, user_rates(sinrs, 15e3).shape, in_outage(sinrs).shape) == ((4, 0, 8, 2), (0,), (0,))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: slnr_precoders(gaussian(2, 2, 8), 0.1, 3), "layers = 3 is more than 2 receive .* at most 2"),
        (lambda: matched_precoders(gaussian(2, 4, 2), 3), "2 transmit antennas"),
        (lambda: slnr_precoders(gaussian(2, 2, 8), 0.1, 0), "layers = 0 must be a whole number"),
        (lambda: slnr_precoders(gaussian(2, 2, 8), 0.1, 1.5), "layers = 1.5 must be a whole number"),
        (lambda: slnr_precoders(gaussian(2, 2, 8), -20, 1), "not in decibels"),
        (lambda: slnr_precoders(gaussian(2, 2, 8), np.nan, 1), "noise_power = nan"),
        (lambda: slnr_precoders(gaussian(2, 8), 0.1, 1), r"shape \(2, 8\)"),
        (lambda: slnr_precoders([[[1, np.nan]]], 0.1, 1), r"channels\[0, 0, 1\] is not finite"),
        (lambda: slnr_precoders([[[1, 2]], [[1]]], 0.1, 1), "must be an array of numbers"),
        (lambda: zero_forcing_precoders(gaussian(5, 2, 8), 1), "at most 4 users"),
        (lambda: mmse_combiners(gaussian(2, 2, 8), gaussian(2, 4, 1), 0.1), r"need \(2, 8, 1\)"),
        (lambda: user_rates([[[-3.0]]], 15e3), "not in decibels"),
        (lambda: user_rates([[[3.0]]], 15e3, 144), "fraction of the symbol"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ChanemuError, match=message):
        call()


def test_importing_the_precoders_loads_no_heavy_library():
    code = "import sys, chanemu.analysis; print({'matplotlib', 'scipy', 'gnuradio'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
