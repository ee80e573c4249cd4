import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist, pdist

import eeg_rmmd as er
from eeg_rmmd.stats.kernels import _witness
from eeg_rmmd.stats.kernels._witness import witness


def draw(seed, n_features=3):
    rng = np.random.default_rng(seed)
    return [rng.normal(mean, size=(n, n_features)) for mean, n in [(0, 9), (1, 14), (3, 11)]]


@pytest.mark.parametrize("chunk_values", [1, 50, 2**22])
def test_it_is_the_formula_at_the_samples_own_width(monkeypatch, chunk_values):
    monkeypatch.setattr(_witness, "_CHUNK_VALUES", chunk_values)
    x, y, points = draw(0)
    sigma = np.median(pdist(np.concatenate([x, y])))
    mu_x, mu_y = (np.exp(-0.5 * (cdist(points, s) / sigma) ** 2).mean(axis=1) for s in (x, y))
    assert_allclose(witness(x, y, points), mu_x - mu_y)


@pytest.mark.parametrize("kernel", ["gaussian", "periodic-log", lambda a, b: a @ b.T])
def test_it_separates_the_samples_by_the_biased_mmd(kernel):
    x, y, _ = draw(1, n_features=1)
    gap = witness(x, y, x, kernel=kernel).mean() - witness(x, y, y, kernel=kernel).mean()
    assert gap == pytest.approx(er.mmd(x, y, kernel=kernel, biased=True))


@settings(max_examples=20, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), unit=st.floats(1e-6, 1e6))
def test_it_ignores_the_unit_and_changes_sign_with_the_order(seed, unit):
    x, y, points = draw(seed)
    assert_allclose(witness(unit * y, unit * x, unit * points), -witness(x, y, points), atol=1e-12)


def test_points_need_the_samples_features():
    x, y, points = draw(2)
    with pytest.raises(er.InputError, match="points has 2"):
        witness(x, y, points[:, :2])
