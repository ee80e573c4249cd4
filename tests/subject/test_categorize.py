import numpy as np
import pytest
from scipy.spatial.distance import cdist

import eeg_rmmd as er
from eeg_rmmd.stats.electrodes._engine import PairedSamples
from eeg_rmmd.stats.electrodes._margin import against_seed
from eeg_rmmd.stats.electrodes._subsets import SeedDistances
from eeg_rmmd.stats.inference._calibration import Calibration
from eeg_rmmd.subject._categorize import apply_rule, likeness_to


def test_similarity_is_the_projection_from_the_rest_to_the_seed():
    embeddings, seed = np.random.default_rng(0).normal(size=(7, 4)), 2
    embeddings[0] = embeddings[seed] + 0.1
    squares = cdist(embeddings, embeddings, "sqeuclidean")
    distances = SeedDistances(squares[[seed]], squares.sum(axis=1)[np.newaxis])
    (similarity,), (close,) = likeness_to(distances, np.array([seed]))
    assert 1 < close.sum() < 7
    for e in range(7):
        rest = np.delete(embeddings, [e, seed], axis=0).mean(axis=0)
        line = embeddings[seed] - rest
        assert similarity[e] == pytest.approx((embeddings[e] - rest) @ line / (line @ line))
        assert close[e] == (np.sqrt(squares[seed, e]) < np.linalg.norm(line) / 2)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("retained", [1, 0, 1, 0, 1]), ("nearer", [1, 1, 1, 1, 0]), ("combined", [1, 1, 1, 0, 0])],
)
def test_rules(rule, expected):
    similarity, retained = np.array([1, 0.7, 0.6, 0.6, 0.5]), np.array([1, 0, 1, 0, 1], bool)
    assert apply_rule(rule, similarity, retained).tolist() == expected


def test_the_combined_rule_does_not_leave_the_seed_alone_beside_near_electrodes():
    chosen = apply_rule("combined", np.array([1, 0.6, 0.4]), np.array([True, False, False]))
    assert chosen.tolist() == [True, True, False]


def margin_pvalues(samples):
    calibration = Calibration(None, "moments")
    paired = PairedSamples(samples, er.GaussianKernel(3.0), None, map)
    return calibration.outcome(against_seed(paired, 0, calibration, 1e-6), "rmmd").pvalue


def test_the_margin_holds_its_level_for_a_second_recording():
    rng = np.random.default_rng(1)
    pvalues = [margin_pvalues(rng.normal(size=(9, 40, 5)))[1:] for _ in range(150)]
    assert 0.03 <= np.mean(np.array(pvalues) <= 0.05) <= 0.07


def test_the_margin_retains_a_neighbour_that_the_paired_test_separates():
    rng = np.random.default_rng(2)
    seed = rng.normal(size=(80, 5))
    samples = np.stack([seed, seed + rng.normal(0.05, 0.05, seed.shape), seed + 1])
    assert er.pairwise_test(samples).pvalues[0, 1] < 1e-6
    _, neighbour, far = margin_pvalues(samples)
    assert neighbour > 0.5
    assert far < 1e-6


@pytest.mark.parametrize("penalties", [None, (1.0, 0.0)])
@pytest.mark.parametrize("n_features", [1, 8])  # one feature has the heaviest tail
def test_the_margins_shortcut_changes_no_decision(penalties, n_features):
    rng = np.random.default_rng(3)
    samples = rng.normal(size=(40, 60, n_features)) + np.linspace(0, 3.5, 40).reshape(-1, 1, 1)
    calibration, level = Calibration(penalties, "moments"), 2.5e-5
    paired = PairedSamples(samples, er.GaussianKernel(3.0), None, map)
    quick, full = (against_seed(paired, 0, calibration, one) for one in (level, 1e-300))
    for method in ("rmmd", "mmd"):
        rough, exact = (calibration.outcome(parts, method).pvalue for parts in (quick, full))
        assert not np.array_equal(rough, exact)
        np.testing.assert_array_equal(rough > level, exact > level)
