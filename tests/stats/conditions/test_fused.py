"""The fused test on arrays: against direct computations, for exactness, and on many trials."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, special, stats

from eeg_rmmd.stats.conditions import _scan
from eeg_rmmd.stats.conditions._fused import fuse_family, fuse_region, gather, region_evidence
from eeg_rmmd.stats.designs._blocks import comes_in_blocks, two_condition_blocks
from eeg_rmmd.stats.designs._trials import Design, PairedDesign, StratifiedDesign
from eeg_rmmd.stats.inference._forms import quadratic_forms
from eeg_rmmd.stats.inference._tables import tabled_forms
from eeg_rmmd.stats.views._look import Look, Sampling
from eeg_rmmd.stats.views._periodogram import periodogram
from eeg_rmmd.stats.views._table import VIEWS, View
from eeg_rmmd.stats.views._whitening import time_covariance

SAMPLING, EVERY = Sampling(100.0), list(VIEWS.values())
STRATA = np.repeat([0, 1, 0, 1], [9, 3, 3, 9])
DESIGNS = {
    "unequal": lambda r, rng: Design(7, 17, r, rng),
    "paired": lambda r, rng: PairedDesign(12, r, rng),
    "strata": lambda r, rng: StratifiedDesign(12, STRATA, r, rng),
    "blocks": lambda r, rng: two_condition_blocks(np.arange(24) // 2, 12, r, rng),
}


def looks(trials, design, views=EVERY):
    return gather(trials.__getitem__, (len(trials), trials[0].size), SAMPLING, views, design)


def scalp(trials, design):
    joint = region_evidence(trials, SAMPLING, EVERY, design)
    return fuse_region(joint, looks(trials, design), np.arange(len(trials)))


def test_the_evidence_is_the_soft_maximum_of_squared_correlations():
    rng = np.random.default_rng(0)
    trials, design = rng.standard_t(3, size=(1, 31, 4)), Design(11, 20, 9, rng)
    prior = np.array([0.1, 0.2, 0.3, 0.4], np.float32)
    view = View(lambda batch: [Look("own", 1, batch.trials.mT.astype(np.float32), prior)])
    centred = trials[0] - np.median(trials[0], axis=0)
    limit = 2 * stats.median_abs_deviation(centred, scale="normal")
    clipped = np.clip(centred, -limit, limit)
    squares = 30 * np.corrcoef(design.labels, clipped.T)[:10, 10:] ** 2
    expected = special.logsumexp(0.4 * squares, b=prior, axis=1) - np.log(5) / 2
    np.testing.assert_allclose(looks(trials, design, [view])["own"].values[0], expected, atol=1e-4)


def test_the_periodogram_and_the_covariance_are_the_usual_ones():
    rows = np.random.default_rng(0).normal(size=(9, 200)).cumsum(axis=1)
    expected = signal.periodogram(rows, 100.0, ("tukey", 0.5), detrend="linear")[1].mean(axis=0)
    np.testing.assert_allclose(periodogram(rows, 100.0)[1].mean(0)[2:-1], expected[2:-1], rtol=0.05)
    centred = rows - rows.mean(axis=0)
    lags = np.mean([np.correlate(r, r, "full")[199:] / (r @ r) for r in centred], axis=0)
    np.testing.assert_allclose(time_covariance(rows)[5, 5:], lags[:195], atol=1e-9)


@pytest.mark.parametrize("kind", DESIGNS)
def test_a_designs_contrasts_have_the_stated_mean_and_variance(kind):
    rng = np.random.default_rng(0)
    design = DESIGNS[kind](20_000, rng)
    terms = design.collapse(rng.normal(size=24) + 3 * STRATA)
    values = design.weights[0] @ terms / np.linalg.norm(terms)
    assert (values.mean(), values.var()) == pytest.approx((0, 1), abs=0.04)


@settings(max_examples=5)
@given(observed=st.integers(0, 69))
def test_no_score_depends_on_which_labelling_was_observed(observed):
    trials = np.random.default_rng(0).normal(size=(3, 8, 30)).cumsum(axis=-1)
    labels = np.array([np.isin(range(8), chosen) for chosen in combinations(range(8), 4)], "f")
    scores = []
    for first in (0, observed):
        order, design = np.argsort(-labels[first]), Design(4, 4, 69, np.random.default_rng(0))
        design.labels = np.roll(labels, -first, axis=0)[:, order]
        found = fuse_family(looks(trials[:, order], design)), scalp(trials[:, order], design)
        scores.append(np.roll(np.vstack([one.scores for one in found]), first, axis=1))
    np.testing.assert_allclose(*scores, atol=2e-3)


@pytest.mark.parametrize("kind", DESIGNS)
def test_the_level_holds_with_what_the_design_allows_for(kind):
    rng, rejected = np.random.default_rng(0), []
    shared = {"paired": np.arange(24) % 12, "strata": STRATA, "blocks": np.arange(24) // 2}
    for _ in range(100):
        trials = rng.standard_t(4, size=(2, 24, 16)).cumsum(axis=-1)
        trials += 3 * rng.normal(size=(2, 24, 16))[:, shared.get(kind, np.arange(24))]
        design = DESIGNS[kind](39, rng)
        rejected.append(
            [fuse_family(looks(trials, design)).corrected.min(), *scalp(trials, design).pvalue]
        )
    for count in np.sum(np.array(rejected) <= 0.2, axis=0):
        assert stats.binomtest(int(count), 100, 0.2).pvalue > 0.005


def test_a_huge_effect_hides_no_other_and_alike_trials_say_nothing():
    rng = np.random.default_rng(0)
    trials, design = rng.normal(size=(4, 60, 30)), Design(30, 30, 199, rng)
    trials[0, :30, 10:15] += 100
    trials[1, :30, 10:15] += 1
    trials[3] = trials[3, 0]
    found = fuse_family(looks(trials, design))
    assert (found.corrected <= 0.05).tolist() == [True, True, False, False]
    assert found.pvalue[3] == 1
    assert found.pvalue[2] == fuse_family(looks(trials[2:3], design)).pvalue[0]


def test_bands_stay_in_the_passband_and_off_the_mains():
    freqs = np.arange(0, 100.0)
    assert freqs[Sampling(200.0, (8, 30)).usable(freqs)][[0, -1]].tolist() == [8, 30]
    gamma = set(freqs[Sampling(200.0, (40, 90), 60.0).usable(freqs)])
    assert gamma == set(range(40, 91)) - set(range(58, 63))


def test_random_orders_are_rarely_taken_for_blocks_and_blocks_nearly_always():
    rng, alike = np.random.default_rng(0), np.zeros(80)
    for length, low, high in ((1, 0, 0.005), (5, 0.99, 1)):
        orders = (rng.permutation(np.arange(80 // length) % 2).repeat(length) for _ in range(500))
        assert low <= np.mean([comes_in_blocks(labels, alike) for labels in orders]) <= high


@pytest.mark.parametrize("size", [7, 45, 430])
def test_tables_give_the_quadratic_forms(size):
    rng = np.random.default_rng(0)
    matrix = np.triu(rng.normal(size=(size, size)), 1)
    labels = np.where(rng.random((9, size)) < 0.4, *rng.normal(size=(2, size))).astype(np.float32)
    expected = np.vecdot(labels @ (matrix + matrix.T), labels)
    for found in (
        tabled_forms(labels)(matrix + matrix.T),
        quadratic_forms(matrix + matrix.T, labels),
    ):
        np.testing.assert_allclose(found, expected, atol=1e-5 * size)


@pytest.mark.parametrize("kind", ["unequal", "paired", "strata", "blocks"])
def test_the_low_rank_map_gives_nearly_the_exact_test(kind, monkeypatch):
    rng = np.random.default_rng(0)
    rows, m = rng.normal(size=(600, 4)), 200 if kind == "unequal" else 300
    rows[:m] = 1.15 * rows[:m] + 0.15
    design = {
        "unequal": lambda: Design(m, 400, 99, rng),
        "paired": lambda: PairedDesign(m, 99, rng),
        "strata": lambda: StratifiedDesign(m, np.arange(600) % 3, 99, rng),
        "blocks": lambda: two_condition_blocks(np.arange(600) // 6, m, 99, rng),
    }[kind]()
    exact = _scan.scan(lambda _: [rows], 1, design, None, intervals=True)
    monkeypatch.setattr(_scan, "MOST_EXACT", 200)
    found = _scan.scan(lambda _: [rows], 1, design, None, intervals=True)
    np.testing.assert_allclose(found.effects, exact.effects, rtol=0.08, atol=3e-4)
    for method, scores in exact.methods.items():
        np.testing.assert_allclose(found.methods[method].z[..., 0], scores.z[..., 0], atol=0.15)
        assert np.corrcoef(found.methods[method].z.ravel(), scores.z.ravel())[0, 1] > 0.97
