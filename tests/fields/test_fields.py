import numpy as np
import pytest
from scipy import optimize, special, stats

from chanemu import fields
from chanemu.native import kernel

STEPS = np.array([[1, 0, 0], [0, 5, 0], [6, 8, 0], [0, 0, 4], [-12, 0, 9], [20, 20, 0]], float)
GROUND, LENGTH = np.hypot(*STEPS.T[:2]), np.linalg.norm(STEPS, axis=1)
# With b / a = 5, this a puts exp(-2 pi a r) sinc(2 b r) at 1/e for r = 10.
A = optimize.brentq(lambda a: np.exp(-20 * np.pi * a) * np.sinc(100 * a) - 1 / np.e, 0, 0.01)

LAWS = [
    (fields.Exponential(10), np.exp(-LENGTH / 10)),
    (fields.SeparableExponential(10, 3), np.exp(-GROUND / 10 - np.abs(STEPS[:, 2]) / 3)),
    (fields.ExponentialSinc(10, 5), np.exp(-2 * np.pi * A * LENGTH) * np.sinc(10 * A * LENGTH)),
    (fields.ExponentialSinc(10, 5, even=True), np.exp(-2 * np.pi * A * LENGTH) * np.sinc(10 * A * LENGTH)),
    (fields.Bessel(10), special.j0(0.1752 * GROUND)),
]
each_law = pytest.mark.parametrize(("law", "expected"), LAWS, ids=lambda value: type(value).__name__)


def scattered(count, dimensions=3):
    return np.random.default_rng(1).uniform(-50e3, 50e3, (count, dimensions))


@each_law
def test_values_have_the_laws_correlation(law, expected):
    assert law.correlation([6, 8, 0]) == pytest.approx(1 / np.e, abs=1e-5)
    np.testing.assert_allclose(law.correlation(STEPS), expected, atol=2e-3)
    made, points = fields.RandomFields(law, 100, seed=3), scattered(600)
    measured = np.mean(made.normal(points) * made.normal(points + STEPS[:, None]), axis=(1, 2))
    np.testing.assert_allclose(measured, expected, atol=0.045)  # leaving out the spectrum's tail costs 0.03


@each_law
def test_the_laws_hold_in_two_dimensions(law, expected):
    level = STEPS[:, 2] == 0
    measured = fields.RandomFields(law, 300, dimensions=2).correlation(STEPS[level, :2]).mean(-1)
    np.testing.assert_allclose(measured, expected[level], atol=0.04)


@pytest.mark.parametrize("law", [fields.Exponential(10), fields.ExponentialSinc(10), fields.Bessel(10)])
@pytest.mark.parametrize("sinusoids", [50, 300])
def test_the_correlation_error_has_a_mean_square_of_one_over_2l(law, sinusoids):
    far = scattered(200) / 10
    errors = fields.RandomFields(law, 40, sinusoids=sinusoids).correlation(far) - law.correlation(far)[:, None]
    assert 10 * np.log10(np.mean(errors**2)) == pytest.approx(-10 * np.log10(2 * sinusoids), abs=0.3)


def test_even_frequencies_fit_the_law_better_nearby():
    def error(even):
        law = fields.ExponentialSinc(10, even=even)
        return np.mean(
            (fields.RandomFields(law, 200, sinusoids=100).correlation(STEPS[:4]).T - law.correlation(STEPS[:4])) ** 2
        )

    assert error(True) < error(False) / 2


def test_equal_joint_displacements_correlate_alike_whichever_end_moves():
    made, (first, second) = fields.RandomFields(fields.Exponential(10), 100, dual=True), np.split(scattered(1200), 2)
    for share in (0, 0.25, 1):
        moved = made.normal(first + np.array([0, 8 * share, 0]), second + np.array([0, 0, 8 * (1 - share)]))
        assert np.mean(made.normal(first, second) * moved) == pytest.approx(np.exp(-0.8), abs=0.04)


@pytest.mark.parametrize(
    ("output", "distribution"),
    [
        ("normal", stats.norm),
        ("uniform", stats.uniform),
        ("exponential", stats.expon),
        ("laplacian", stats.laplace(0, 0.5**0.5)),
    ],
)
def test_outputs_have_their_distributions(output, distribution):
    values = getattr(fields.RandomFields(fields.Exponential(10), 20), output)(scattered(1000))
    assert stats.kstest(values.ravel(), distribution.cdf).pvalue > 0.001


@pytest.mark.parametrize(("sharing", "own_error"), [(1, 0), (50, 1 / 600)])
def test_fields_are_unrelated_but_for_the_error_that_sharing_frequencies_adds(sharing, own_error):
    values = fields.RandomFields(fields.Exponential(10), 50, sharing=sharing).normal(scattered(4000))
    others = np.corrcoef(values.T)[np.triu_indices(50, 1)]
    assert np.mean(others**2) == pytest.approx(1 / 4000 + own_error, rel=0.15)


@pytest.mark.parametrize("variant", kernel.variants())
def test_the_kernel_sums_sinusoids_as_numpy_does_even_far_from_the_origin(variant):
    random = np.random.default_rng(2)
    frequencies = random.uniform(-1, 1, (3, 6, 48)).astype(np.float32)
    weights, points, sums = random.integers(-127, 128, (3, 5, 2, 48), np.int8), 100 * scattered(7, 6), np.empty((7, 15))
    kernel.sum_sinusoids(variant, frequencies, weights, points, sums)
    angles = 2 * np.pi * np.einsum("nd,sdl->nsl", points, frequencies.astype(float))
    expected = np.einsum("sfcl,cnsl->nsf", weights, [np.cos(angles), np.sin(angles)])
    np.testing.assert_allclose(sums, expected.reshape(7, 15), atol=2e-3)


RELEASED_SUMS = {  # of version 0.1.0
    "avx2": [-1577.00732421875, 1094.4091796875, 299.05047607421875, 466.94696044921875, -427.1284484863281],
    "avx512": [-1577.00732421875, 1094.409423828125, 299.0505065917969, 466.9473876953125, -427.127685546875],
}


@pytest.mark.parametrize("variant", [name for name in RELEASED_SUMS if name in kernel.variants()])
def test_the_sums_round_as_released_so_that_a_seed_keeps_its_phases(variant):
    frequencies = ((np.arange(608) * 37 % 101 - 50) / 173).astype(np.float32).reshape(1, 2, 304)
    weights, sums = (np.arange(5 * 608) * 89 % 255 - 127).astype(np.int8).reshape(1, 5, 2, 304), np.empty((1, 5))
    kernel.sum_sinusoids(variant, frequencies, weights, np.array([[123.4, -56.7]]), sums)
    assert sums[0].tolist() == RELEASED_SUMS[variant]


@pytest.mark.parametrize("variant", kernel.variants())
def test_a_points_sums_are_the_same_to_the_last_bit_whatever_other_points_come_with_it(variant):
    random = np.random.default_rng(3)
    frequencies = random.uniform(-1, 1, (2, 6, 64)).astype(np.float32)
    weights, points = random.integers(-127, 128, (2, 7, 2, 64), np.int8), scattered(9, 6)

    def sums_at(some):
        sums = np.empty((len(some), 14))
        kernel.sum_sinusoids(variant, frequencies, weights, some, sums)
        return sums

    singly = np.concatenate([sums_at(point[None]) for point in points])
    for count in range(2, 10):
        np.testing.assert_array_equal(sums_at(points[:count]), singly[:count])


@pytest.mark.parametrize("variant", kernel.variants())
@pytest.mark.parametrize("count", [0, 3, 4001])
def test_the_kernels_normal_distribution_is_scipys_far_into_the_tail(variant, count):
    values, probabilities = np.linspace(-36, 9, count), np.empty(count)
    kernel.normal_cdf(variant, values, probabilities)
    np.testing.assert_allclose(probabilities, special.ndtr(values), rtol=1e-12)


@pytest.mark.parametrize("variant", kernel.variants())
def test_the_kernels_phasors_err_by_under_130_db(variant):
    cycles, turned = np.append(np.linspace(-1, 1, 4001), scattered(9)), np.empty(4028, np.complex64)
    kernel.phasors(variant, cycles, turned)
    assert np.abs(turned - np.exp(2j * np.pi * cycles)).max() < 10 ** (-130 / 20)


@pytest.mark.parametrize("variant", kernel.variants())
@pytest.mark.parametrize("shape", [(1, 1, 1, 1), (2, 3, 601, 1), (2, 1, 40, 21), (1, 2, 2, 1300)])
def test_the_kernel_adds_up_each_paths_squares(variant, shape):
    first, last = np.random.default_rng(4).standard_normal((2, *shape, 2), np.float32).view(np.complex64)[..., 0]
    sums = np.ones((2, shape[2]))
    kernel.add_squares(variant, first, last, sums)
    expected = np.array([np.abs(first) ** 2 + np.abs(last) ** 2, np.abs(last - first) ** 2], float).sum((1, 2, 4))
    np.testing.assert_allclose(sums, 1 + expected, rtol=1e-6)


def test_wrong_arguments_are_explained():
    with pytest.raises(ValueError, match="must be a positive number"):
        fields.Exponential(0)
    with pytest.raises(ValueError, match=r"take 2 position\(s\)"):
        fields.RandomFields(fields.Exponential(1), dual=True).normal([0, 0, 0])
