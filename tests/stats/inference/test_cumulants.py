"""The nulls' cumulants against a full enumeration of the relabellings."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

import eeg_rmmd as er
from eeg_rmmd.stats.designs._permutations import PooledKernel
from eeg_rmmd.stats.designs._sign_flips import (
    mean_off_diagonal,
    paired_differences,
    sign_flip_forms,
)
from eeg_rmmd.stats.inference._tails import two_sided_score, upper_score

KERNEL = er.GaussianKernel(1.5)
MIXTURES = [(1, 0, 0), (0, 1, -1), (1, -1, -1), (1, -0.3, 0.9)]


def by_definition(k, first, second, mixture, skip_partners=False):
    a = np.mean([k[i, j] for i in first for j in first if i != j])
    b = np.mean([k[i, j] for i in second for j in second if i != j])
    half = len(k) // 2
    c = np.mean(
        [k[i, j] for i in first for j in second if not (skip_partners and abs(i - j) == half)]
    )
    return np.dot(mixture, [a + b - 2 * c, a, b])


def check(statistic, expected):
    expected = np.array(expected)
    np.testing.assert_allclose(statistic.centre + statistic.values, expected, atol=1e-12)
    np.testing.assert_allclose(statistic.centre, expected.mean(), atol=1e-12)
    moments = [stats.moment(expected, order) for order in (2, 3)]
    np.testing.assert_allclose(statistic.cumulants[:2], moments, rtol=1e-4, atol=1e-12)


@pytest.mark.parametrize("mixture", MIXTURES)
@pytest.mark.parametrize(("m", "n"), [(2, 2), (2, 7), (5, 5), (7, 4)])
def test_permutation_cumulants_are_exact(m, n, mixture):
    rows = np.random.default_rng(0).exponential(size=(m + n, 2))
    k, everyone = KERNEL(rows, rows), range(m + n)
    subsets = list(itertools.combinations(everyone, m))
    labels = np.array([np.isin(everyone, subset) for subset in subsets], dtype=float)
    forms = PooledKernel(k.copy()).forms(labels)
    expected = [by_definition(k, s, set(everyone) - set(s), mixture) for s in subsets]
    check(forms.mix(**dict(zip(["mmd", "a", "b"], mixture, strict=True))), expected)


@pytest.mark.parametrize("mixture", MIXTURES)
def test_sign_flip_cumulants_are_exact(mixture):
    n = 7
    rows = np.random.default_rng(1).exponential(size=(2 * n, 2))
    k = KERNEL(rows, rows)
    signs = np.array(list(itertools.product([1.0, -1.0], repeat=n)))
    kxx, kyy = k[:n, :n], k[n:, n:]
    a_plus_b = mean_off_diagonal(kxx) + mean_off_diagonal(kyy)
    forms = sign_flip_forms(*paired_differences(kxx, kyy, k[:n, n:]), a_plus_b, signs[1:])
    trial = np.arange(n)
    expected = [
        by_definition(k, trial + n * (s < 0), trial + n * (s > 0), mixture, skip_partners=True)
        for s in signs
    ]
    check(forms.mix(**dict(zip(["mmd", "a", "b"], mixture, strict=True))), expected)


@pytest.mark.parametrize(("weight", "dof"), [(0.5, 1), (0.3, 4), (0.1, 20), (0.1, 50), (1, 0.5)])
@pytest.mark.parametrize("t", [-0.3, 0.0, 1.0, 4.0, 9.0])
def test_tail_matches_numerical_integration(weight, dof, t):
    normal_sd = np.sqrt(max(1 - 2 * dof * weight**2, 0))
    expected, _ = integrate.quad(
        lambda z: stats.chi2.sf((t - normal_sd * z) / weight + dof, dof) * stats.norm.pdf(z),
        *(-9, 12),
        epsabs=0,
        epsrel=1e-4,
    )
    score = upper_score(np.array(t), np.array(8 * dof * weight**3), np.array(48 * dof * weight**4))
    assert stats.norm.sf(score) == pytest.approx(expected, rel=0.09)


def test_scores_rise_and_stay_finite_far_out():
    t = np.concatenate([np.linspace(-5, 5, 1001), np.geomspace(5.1, 1e5, 200)])
    for skewness, kurtosis in itertools.product([-1, 0, 0.01, 0.5, 2.8, 6], [0, 1, 40]):
        scores = upper_score(t, np.array(skewness), np.array(kurtosis))
        assert np.isfinite(scores).all()
        assert np.all(np.diff(scores) >= 0)


def test_two_sided_score_without_skewness_is_the_normal_test():
    score = two_sided_score(np.array([-1.959964, 1.959964]), np.array(0.0), np.array(0.0))
    np.testing.assert_allclose(stats.norm.sf(score), 0.05, rtol=1e-5)
