"""The array tests across subjects: against independent computations, and their levels."""

import itertools

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

from eeg_rmmd.stats.inference._clusters import grid_edges
from eeg_rmmd.stats.subjects._bank import make_bank
from eeg_rmmd.stats.subjects._combine import compare_subjects
from eeg_rmmd.stats.subjects._designs import Arms, Signs
from eeg_rmmd.stats.subjects._population import View, _scan, scan_electrodes, scan_points

N_TIMES = 12
BANK = make_bank(None, np.arange(N_TIMES) / 50)
CHAIN = np.abs(np.subtract.outer(range(4), range(4))) == 1
EDGES = grid_edges(CHAIN, 1, N_TIMES)
ALL = [np.arange(4)]


def effects(rng, n, n_components=1):
    shape = (n, n_components, 4, 1, N_TIMES)
    return (rng.normal(size=shape) + rng.normal(size=(n, n_components, 1, 1, N_TIMES))) / 2**0.5


def own_scale(values):
    return View(values, BANK, np.sqrt(np.square(values).mean(axis=(1, 3, 4))))


def at_most(found, level):
    return stats.binomtest(int(np.sum(found)), len(found), level, "greater").pvalue > 0.005


def test_points_match_an_enumeration_of_t_tests():
    rng = np.random.default_rng(0)
    values = effects(rng, 7) + np.linspace(0, 1.5, N_TIMES)
    points = scan_points(values, Signs(7, 999, rng), EDGES, 0.05, None)
    flat = values.reshape(7, -1)
    flips = itertools.product((1, -1), repeat=7)
    t = np.array([stats.ttest_1samp(flat * np.c_[list(s)], 0).statistic for s in flips])
    least = np.abs(t[0]) - 1e-9
    assert points.t.ravel() == pytest.approx(t[0], rel=1e-3, abs=1e-4)
    assert points.pvalue.ravel() == pytest.approx((np.abs(t) >= least).mean(axis=0))
    family = (np.abs(t).max(axis=1, keepdims=True) >= least).mean(axis=0)
    assert points.corrected.ravel() == pytest.approx(family)
    assert ((points.cluster > 0) == (points.corrected <= 0.05)).all()
    assert points.cluster.any()


def test_clusters_match_mne():
    rng = np.random.default_rng(1)
    values = effects(rng, 8) + 1.2 * np.sin(np.arange(N_TIMES) / 2)
    points = scan_points(values, Signs(8, 999, rng), EDGES, 0.05, 0.05)
    _, clusters, pvalues, _ = mne.stats.spatio_temporal_cluster_1samp_test(
        values[:, 0, :, 0].transpose(0, 2, 1), adjacency=sparse.coo_array(CHAIN), verbose=False
    )
    assert points.cluster.max() == len(clusters) > 1
    for (times, electrodes), pvalue in zip(clusters, pvalues, strict=True):
        assert len(set(points.cluster[electrodes, times])) == 1
        # MNE counts the observed labelling twice.
        assert points.corrected[electrodes, times] == pytest.approx(pvalue, abs=1.01 / 128)


def test_the_scalp_statistic_is_the_inner_products_of_different_subjects():
    rng = np.random.default_rng(2)
    values, design = effects(rng, 6), Signs(6, 999, rng)
    gram = np.inner(*[values.reshape(6, -1)] * 2)
    between = [s @ gram @ s - gram.trace() for s in design.signs]
    sums = _scan(View(values, BANK), ALL, design)[1][0]
    assert (sums - 1) * gram.trace() == pytest.approx(between, abs=1e-3)


def test_two_arms_give_welchs_t_with_each_electrodes_own_subjects():
    rng = np.random.default_rng(3)
    values = effects(rng, 11)
    values[:5] += 1
    values[[0, 7], :, 1] = np.nan
    points = scan_points(values, Arms(5, 6, 99, rng), EDGES, 0.05, None)
    welch = stats.ttest_ind(values[:5], values[5:], equal_var=False, nan_policy="omit")
    assert points.t == pytest.approx(welch.statistic[0, :, 0], rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("case", ["signs", "several conditions", "arms", "more variable"])
def test_every_test_holds_its_level(case):
    rng, found = np.random.default_rng(4), []
    n = 10 if case in ("signs", "several conditions") else 32
    for _ in range(200):
        values = effects(rng, n, 1 + (case == "several conditions"))
        if n == 10:
            values *= rng.lognormal(size=(n, 1, 1, 1, 1))
            values[0, :, 0] = np.nan
            design, view = Signs(n, 99, rng), own_scale(values)
        else:
            values[:8] *= 1 + 2 * (case == "more variable")
            design, view = Arms(8, 24, 99, rng), View(values, BANK)
        scalp, electrodes, _ = scan_electrodes([view], ALL, design)
        points = scan_points(values, design, EDGES, 0.05, None)
        found.append([scalp.pvalue[0], electrodes.corrected.min(), points.corrected.min()])
    for column in np.transpose(found) <= 0.05:
        assert at_most(column, 0.05)
        assert column.any()


def test_a_strong_effect_marks_no_silent_electrode_even_in_a_large_cohort():
    rng, found = np.random.default_rng(5), []
    for _ in range(100):
        values = effects(rng, 300)
        values[:, :, 0] += 1.5
        corrected = scan_electrodes([own_scale(values)], ALL, Signs(300, 39, rng))[1].corrected
        assert corrected[0] <= 0.05
        found.append(corrected[1:].min() <= 0.05)
    assert at_most(found, 0.05)


def test_an_effect_that_fills_the_window_is_found_among_many_electrodes():
    rng = np.random.default_rng(8)
    values = rng.normal(size=(7, 1, 128, 1, N_TIMES))
    values[:, :, 0] += 5
    found = scan_electrodes([own_scale(values)], [np.arange(128)], Signs(7, 999, rng))
    assert found.electrodes.corrected[0] == 1 / 64


def test_a_small_arm_that_is_only_more_variable_passes_for_different_no_more_than_7_percent():
    rng, found = np.random.default_rng(6), []
    for _ in range(500):
        normal = (rng.normal(size=(32, 32)) + rng.normal(size=(32, 1))) / 2**0.5
        values = np.exp(normal / 2) - np.exp(1 / 8)
        found.append(compare_subjects(2 * values[:8], values[8:], 39, rng).corrected.min() <= 0.05)
    assert np.mean(found) <= 0.07
    shifted = 2 * values[:8] + 5 * (np.arange(32) == 0)
    assert compare_subjects(shifted, values[8:], 999, rng).corrected[0] <= 0.05


@settings(max_examples=10)
@given(st.integers(-30, 30), st.permutations(range(4)), st.sampled_from([1, -1]))
def test_the_unit_the_sign_and_the_order_of_electrodes_change_nothing(exponent, order, sign):
    values = effects(np.random.default_rng(7), 8) + 0.4
    design = Signs(8, 999, np.random.default_rng(0))
    first = scan_electrodes([own_scale(values)], ALL, design)
    second = scan_electrodes([own_scale(sign * values[:, :, order] * 10.0**exponent)], ALL, design)
    assert second.regions.pvalue == first.regions.pvalue
    assert second.electrodes.corrected == pytest.approx(first.electrodes.corrected[order])
