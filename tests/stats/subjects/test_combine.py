"""The tests across subjects: against SciPy, and their levels by simulation."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from eeg_rmmd.stats.subjects._combine import (
    combine_subjects,
    compare_subjects,
    least_prevalence,
    share_bounds,
)


def correlated(rng, n_subjects, n_electrodes=12):
    """Standard normal maps whose electrodes correlate at 0.5."""
    own, shared = rng.normal(size=(n_subjects, n_electrodes)), rng.normal(size=(n_subjects, 1))
    return (own + shared) / np.sqrt(2)


def at_most(rejections, level):
    """Whether a rate is compatible with being at most ``level``."""
    test = stats.binomtest(int(np.sum(rejections)), len(rejections), level, alternative="greater")
    return test.pvalue > 0.005


def test_combination_is_fishers_over_the_subjects_who_have_the_electrode():
    p = np.random.default_rng(0).uniform(size=(6, 4)) ** 3
    p[:2, 1], p[:, 3] = np.nan, np.nan
    test = combine_subjects(p)
    expected = [stats.combine_pvalues(column[np.isfinite(column)]) for column in p.T[:3]]
    assert test.statistic[:3] == pytest.approx([one.statistic for one in expected])
    assert test.pvalue[:3] == pytest.approx([one.pvalue for one in expected])
    assert np.nanmin(test.corrected) == pytest.approx(3 * np.nanmin(test.pvalue))
    assert np.isnan(np.array(test)[:, 3]).all()


def test_combination_holds_its_level_with_missing_and_correlated_electrodes():
    rng = np.random.default_rng(1)
    single, family = [], []
    for _ in range(2000):
        p = np.ceil(1000 * stats.norm.sf(correlated(rng, 8))) / 1000
        p[rng.random(p.shape) < 0.2] = np.nan
        p[:, 0] = 0.001  # a true effect elsewhere must not lift the others
        test = combine_subjects(p)
        single.append(test.pvalue[1] <= 0.05)
        family.append(np.nanmin(test.corrected[1:]) <= 0.05)
    assert at_most(single, 0.05)
    assert np.mean(single) > 0.035
    assert at_most(family, 0.05)


def test_share_bounds_are_clopper_pearson():
    low, high = share_bounds(np.arange(8), np.full(8, 7), 0.025)
    expected = [stats.binomtest(k, 7).proportion_ci(method="exact") for k in range(8)]
    assert np.column_stack([low, high]) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("prevalence", [0, 0.3, 0.8])
def test_prevalence_bounds_hold_at_all_electrodes_at_once(prevalence):
    rng = np.random.default_rng(2)
    bounds = []
    for _ in range(600):
        # Full power is the case in which the bound is tight.
        p = np.where(rng.random((40, 10)) < prevalence, 1e-6, rng.uniform(size=(40, 10)))
        p[rng.random(p.shape) < 0.1] = np.nan
        bounds.append(least_prevalence(p, 0.05))
    assert at_most(np.max(bounds, axis=1) > prevalence, 0.05)
    assert np.mean(bounds) >= prevalence - 0.3


def halls_t(a, b):
    """Return the statistic and its degrees of freedom, from SciPy's parts."""
    welch = stats.ttest_ind(a, b, equal_var=False)
    third = stats.kstat(a, 3, axis=0) / len(a) ** 2 - stats.kstat(b, 3, axis=0) / len(b) ** 2
    skew = third / np.hypot(stats.sem(a), stats.sem(b)) ** 3
    return ((1 + skew * welch.statistic / 3) ** 3 - 1) / skew + skew / 6, welch.df


def test_comparison_matches_a_full_enumeration():
    rng = np.random.default_rng(3)
    a, b = correlated(rng, 4, 3) + np.array([2, 0, 0]), correlated(rng, 5, 3)
    test = compare_subjects(a, b, 20000, rng)
    assert test.statistic == pytest.approx(halls_t(a, b)[0])
    pooled, exact = np.concatenate([a, b]), []
    for first in itertools.combinations(range(9), 4):
        chosen = np.isin(np.arange(9), first)
        t, df = halls_t(pooled[chosen], pooled[~chosen])
        exact.append(stats.t.sf(abs(t), df))
    exact = np.array(exact)
    assert test.pvalue == pytest.approx((exact <= exact[0]).mean(axis=0), abs=0.015)
    family = (exact.min(axis=1, keepdims=True) <= exact[0]).mean(axis=0)
    assert test.corrected == pytest.approx(family, abs=0.015)


@pytest.mark.parametrize("missing", ["none", "at random", "in one group", "half the trials"])
def test_comparison_holds_its_level_on_skewed_measures(missing):
    rng = np.random.default_rng(4)
    rejected = []
    for _ in range(300):
        values = np.exp(correlated(rng, 20, 8))
        if missing == "at random":
            values[rng.random(values.shape) < 0.1] = np.nan
        elif missing == "in one group":
            values[:5, :4] = np.nan
        elif missing == "half the trials":
            # The noise of an unbiased MMD² is skewed, and falls as 1 / n.
            values = rng.chisquare(10, (20, 8)) - 10
            values[:8] *= 2
        rejected.append(
            np.nanmin(compare_subjects(values[:8], values[8:], 99, rng).corrected) <= 0.05
        )
    assert at_most(rejected, 0.05)
    assert np.mean(rejected) > 0.02


def test_comparison_finds_a_difference_and_skips_what_it_cannot_test():
    rng = np.random.default_rng(5)
    a, b = correlated(rng, 10, 5), correlated(rng, 10, 5)
    a[:, 0] += 3
    a[1:, 1] = np.nan
    a[:, 2] = b[:, 2] = 0.1
    test = compare_subjects(a, b, 999, rng)
    assert (test.corrected <= 0.05).tolist() == [True, False, False, False, False]
    assert np.isnan(test.pvalue[1])
    assert (test.statistic[2], test.pvalue[2]) == (0, 1)


@given(st.integers(-12, 12), st.permutations(range(4)))
def test_comparison_ignores_the_unit_and_the_order_of_electrodes(exponent, order):
    values = correlated(np.random.default_rng(6), 9, 4)
    values[0, 1] = np.nan
    changed = values[:, order] * 10.0**exponent
    first = compare_subjects(values[:4], values[4:], 99, np.random.default_rng(0))
    second = compare_subjects(changed[:4], changed[4:], 99, np.random.default_rng(0))
    assert np.array(second) == pytest.approx(np.array(first)[:, order])
