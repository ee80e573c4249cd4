"""The designs of several conditions and of a predictor, against independent computations."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter

from eeg_rmmd.stats.designs._drift import DriftDesign, FlipDesign
from eeg_rmmd.stats.designs._predictor import Predictor, predictor_designs
from eeg_rmmd.stats.designs._scores import Nuisance, condition_design


def squares(design, features):
    terms = design.collapse(features)
    terms = terms / np.linalg.norm(terms, axis=-1, keepdims=True)
    return np.square(design.weights @ terms.T).sum(axis=0)


def level(design, features):
    """Return the share of the features whose observed statistic is in the top twentieth."""
    values = squares(design, features)
    return np.mean((values >= values[0]).mean(axis=0) <= 0.05)


def plain(values, *covariates):
    return Predictor(values, np.reshape(covariates, (-1, len(values))), np.zeros(len(values), int))


def test_several_conditions_give_a_function_of_anovas_f():
    rng = np.random.default_rng(0)
    labels, feature = np.repeat([0, 1, 2, 3], [5, 9, 7, 12]), rng.standard_normal(33)
    f = stats.f_oneway(*(feature[labels == k] for k in range(4))).statistic
    found = squares(condition_design(labels, 0 * labels, None, 9, 0), feature[np.newaxis])[0, 0]
    assert found == pytest.approx(32 * 3 * f / (3 * f + 29), rel=1e-5)


@pytest.mark.parametrize("labels", [(0, 0, 1, 1, 2, 2), (0, 1, 1, 2, 2, 2), (0, 1, 1, 2, 2)])
def test_the_floor_is_that_of_all_relabellings(labels):
    orders = set(itertools.permutations(labels))
    # The relabellings that split the trials as observed, whatever the parts are called.
    alike = sum(len(set(zip(order, labels, strict=True))) == 3 for order in orders)
    design = condition_design(np.array(labels), np.zeros(len(labels)), None, 0, 0)
    assert design.floor == pytest.approx(alike / len(orders))


def test_scores_never_leave_their_stratum():
    strata = np.arange(24) % 3
    labels = np.random.default_rng(0).integers(4, size=24)
    weights = condition_design(labels, strata, None, 20, 0).weights
    for stratum in range(3):
        own = np.sort(weights[..., strata == stratum], axis=-1)
        assert np.array_equal(own, np.broadcast_to(own[:, :1], own.shape))
    assert len(np.unique(weights[0], axis=0)) == 21


def test_adjusted_means_differ_as_a_linear_models_do():
    rng = np.random.default_rng(1)
    labels, strata, z, y = rng.integers(3, size=40), rng.integers(2, size=40), *rng.random((2, 40))
    model = np.column_stack([np.eye(3)[labels], strata, z])
    expected = np.linalg.lstsq(model, y, rcond=None)[0][:3]
    means = Nuisance(strata, z[np.newaxis]).means(labels) @ y
    assert means - means[0] == pytest.approx(expected - expected[0])
    assert np.bincount(labels) @ means == pytest.approx(y.sum())


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([np.exp, np.negative, lambda x: 1e6 + 1e3 * x**3]))
def test_only_the_predictors_ranks_matter(seed, change):
    values, *features = np.random.default_rng(seed).standard_normal((4, 30))
    plans = [
        predictor_designs(plain(x), None, 19, 0, drift=False) for x in (values, change(values))
    ]
    for ours, theirs in zip(*(plan.designs for plan in plans), strict=True):
        expected = squares(theirs, np.array(features))
        assert squares(ours, np.array(features)) == pytest.approx(expected, abs=1e-3)


def test_the_monotone_score_gives_van_der_waerdens_correlation():
    values, feature = np.random.default_rng(2).standard_normal((2, 25))
    scores = stats.norm.ppf((stats.rankdata(values) - 0.5) / 25)
    design = predictor_designs(plain(values), None, 9, 0, drift=False).designs[0]
    expected = 24 * stats.pearsonr(scores, feature).statistic ** 2
    assert squares(design, feature[np.newaxis])[0, 0] == pytest.approx(expected, rel=1e-4)


def test_the_level_holds_beside_a_covariate_that_bends_both():
    rng, held, ignored = np.random.default_rng(3), [], []
    for seed in range(60):
        z = rng.standard_normal(60)
        values = z + z**2 / 2 + rng.standard_normal(60)
        features = z + np.sin(2 * z) + z**2 + rng.standard_normal((50, 60))
        for found, predictor in ((held, plain(values, z)), (ignored, plain(values))):
            designs = predictor_designs(predictor, None, 99, seed, drift=False).designs
            found.append([level(design, features) for design in designs])
    assert np.mean(held, axis=0) == pytest.approx([0.05, 0.05], abs=0.015)
    assert np.mean(ignored) > 0.5


@pytest.mark.parametrize("memory", [0.6, 1.0])
def test_the_level_holds_when_both_drift(memory):
    rng, kept, ignored = np.random.default_rng(4), [], []
    for seed in range(40):
        values = lfilter([1], [1, -memory], rng.standard_normal(80))
        features = lfilter([1], [1, -0.8], rng.standard_normal((100, 80)))
        for found, drift in ((kept, None), (ignored, False)):
            design = predictor_designs(plain(values), None, 99, seed, drift=drift).designs[0]
            found.append(level(design, features))
    assert np.mean(kept) < 0.065
    assert np.mean(ignored) > 0.15


def test_drift_is_seldom_seen_in_noise_and_a_pure_trend_cannot_be_tested():
    rng = np.random.default_rng(5)
    plans = [predictor_designs(plain(rng.random(50)), None, 0, 0, drift=None) for _ in range(60)]
    assert sum(plan.drifts for plan in plans) <= 6
    design = predictor_designs(plain(np.arange(200.0)), None, 99, 0, drift=None).designs[0]
    assert isinstance(design, DriftDesign)
    assert design.shortfall(0.05)


def test_blocks_in_which_the_predictor_varies_change_sign_as_wholes():
    values, blocks = np.random.default_rng(6).standard_normal(48), np.arange(48) // 6
    design = predictor_designs(plain(values), blocks, 30, 0, drift=None).designs[0]
    assert isinstance(design, FlipDesign)
    assert design.floor == 2 / 2**8
    steps = np.diff(design.weights[0].reshape(31, 8, 6))
    assert np.ptp(np.sign(steps / steps[0]), axis=-1).max() == 0
