"""Kernels and plain statistics against their formulas, written as loops."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import eeg_rmmd as er
from eeg_rmmd.stats.kernels._kernels import median_distance

SEEDS = st.integers(0, 2**32 - 1)


def chord(x, y):
    return 1 - 2 * 0.9 * np.cos(x - y) + 0.9**2


FORMULAS = {
    "periodic-cosh": (1, lambda x, y: math.cosh(math.pi - (x[0] - y[0]) % (2 * math.pi))),
    "periodic-log": (1, lambda x, y: -math.log(chord(x[0], y[0]))),
    "periodic-product": (2, lambda x, y: 1 / np.prod(chord(x, y))),
    "gaussian": (3, None),
}


def samples(seed, n_features=3):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(9, n_features)), rng.normal(0.5, 4, size=(13, n_features))


def by_loops(x, y, k=None, biased=False):
    if k is None:
        sigma = np.median(pdist(np.vstack([x, y])))

        def k(u, v):
            return math.exp(-np.sum((u - v) ** 2) / (2 * sigma**2))

    def within(z):
        rows = list(enumerate(z))
        return np.mean([k(u, v) for i, u in rows for j, v in rows if biased or i != j])

    return within(x), within(y), np.mean([k(u, v) for u in x for v in y])


@pytest.mark.parametrize("biased", [False, True])
@pytest.mark.parametrize("kernel", FORMULAS)
def test_statistics_follow_their_formulas(kernel, biased):
    n_features, k = FORMULAS[kernel]
    x, y = samples(0, n_features)
    a, b, c = by_loops(x, y, k, biased)
    options = {"kernel": kernel, "biased": biased}
    assert er.mmd(x, y, **options) == pytest.approx(a + b - 2 * c)
    assert er.rmmd(x, y, **options) == pytest.approx(-2 * c)
    assert er.rmmd(x, y, kappa=(0.3, -2), **options) == pytest.approx(0.7 * a + 3 * b - 2 * c)


def test_entropy_and_divergence():
    x, y = samples(1)
    a, b, c = by_loops(x, y)
    kernel = er.GaussianKernel(np.median(pdist(np.vstack([x, y]))))
    assert er.renyi_entropy(x, kernel=kernel) == pytest.approx(-math.log(a))
    assert er.js_divergence(x, y, kappa=0) == pytest.approx(-math.log(c**2 / (a * b)))
    assert er.js_divergence(x, y) == pytest.approx(-2 * math.log(c) + 2 * math.log(a * b))
    assert er.js_divergence(x, x, kappa=0, biased=True) == pytest.approx(0, abs=1e-12)


def test_a_linear_kernel_gives_the_squared_distance_of_the_means_also_in_chunks():
    rng = np.random.default_rng(2)
    x, y = rng.normal(size=(2500, 2)), rng.normal(1, size=(30, 2))
    gap = np.sum((x.mean(0) - y.mean(0)) ** 2)
    bias = x.var(0, ddof=1).sum() / len(x) + y.var(0, ddof=1).sum() / len(y)
    assert er.mmd(x, y, kernel=lambda u, v: u @ v.T, biased=True) == pytest.approx(gap)
    assert er.mmd(x, y, kernel=lambda u, v: u @ v.T) == pytest.approx(gap - bias)


@given(SEEDS, st.sampled_from([1e-12, 1e-6, 1e6]), st.floats(-1e5, 1e5))
def test_mmd_ignores_unit_offset_row_order_and_which_sample_is_first(seed, unit, offset):
    x, y = samples(seed)
    moved = er.mmd((y[::-1] + offset) * unit, (x + offset) * unit)
    assert moved == pytest.approx(er.mmd(x, y), abs=1e-8)


def test_median_distance_skips_the_zeros_of_duplicates():
    rng = np.random.default_rng(3)
    rows = (rng.normal(size=(4, 7)) + 1e3)[rng.choice(4, 60, p=[0.8, 0.1, 0.05, 0.05])]
    distances = pdist(rows)
    assert np.median(distances) == 0
    assert median_distance([rows]) == pytest.approx(np.median(distances[distances > 0]))
    assert er.mmd(np.ones(5), np.ones(4)) == 0


def test_median_distance_of_large_data_ignores_the_order_of_the_samples():
    rows = np.random.default_rng(4).normal(size=(12, 300, 4)) * np.arange(1, 13)[:, None, None]
    assert median_distance(rows) == pytest.approx(median_distance(rows[::-1]), rel=1e-12)
    assert median_distance(rows) == pytest.approx(np.median(pdist(np.vstack(rows))), rel=0.05)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, np.nan, 2], {}, "x has NaN or infinite values in 1 row"),
        ([1], {}, "at least 2"),
        (np.ones((3, 2)), {}, "x has 2 feature"),
        (np.ones((3, 1, 1)), {}, "must be .n_observations"),
        (["a", "b"], {}, "real numbers"),
        ([1j, 2], {}, "complex"),
        ([1, 2], {"kernel": "gausian"}, "Did you mean 'gaussian'"),
        ([1, 2], {"kernel": lambda u, v: 1.0}, "must return the matrix"),
        ([1, 2], {"kernel": lambda u, v: u - v.T}, "not symmetric"),
        ([1, 2], {"kappa": "auto"}, "give a number"),
        ([1, 2], {"kappa": (1, 2, 3)}, "a pair"),
    ],
)
def test_bad_input_is_named(x, options, message):
    with pytest.raises(er.InputError, match=message):
        er.rmmd(x, [0, 1, 3], **options)
