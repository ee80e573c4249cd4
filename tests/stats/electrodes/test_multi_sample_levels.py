"""False-positive rates of the tests between electrodes, on simulated data with no difference."""

import numpy as np
import pytest

import eeg_rmmd as er
from eeg_rmmd.stats.designs._sign_flips import draw_signs
from eeg_rmmd.stats.electrodes._response import repeatable_response

BOTH = pytest.mark.parametrize("test", [er.pairwise_test, er.one_vs_all_test])


def ring(rng, n_electrodes=8, n_trials=60, n_features=8):
    """Electrodes with one distribution, each correlated most with its neighbours on a ring."""
    sources = rng.normal(size=(n_electrodes, n_trials, n_features)).cumsum(axis=2)
    mixed = sources + 0.8 * np.roll(sources, 1, axis=0) + 0.4 * np.roll(sources, 2, axis=0)
    return mixed * rng.lognormal(0, 0.3, size=(n_trials, 1))


def level(test, n_runs, **options):
    rng, rejected = np.random.default_rng(0), []
    for _ in range(n_runs):
        p = test(ring(rng), correction="none", rng=rng, **options).pvalues
        rejected.append(np.mean((p[np.triu_indices(len(p), 1)] if p.ndim == 2 else p) <= 0.05))
    return np.mean(rejected)


@BOTH
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "mmd"},
        {"kappa": (1, 0)},
        {"block_size": 30},
        {"null": "permutation", "n_permutations": 99},
    ],
    ids=str,
)
def test_correlated_electrodes_with_one_distribution_reject_3_to_7_percent(test, options):
    assert 0.03 <= level(test, 150, **options) <= 0.07


@BOTH
def test_the_papers_asymptotic_null_almost_never_rejects(test):
    assert level(test, 30, kappa=1, null="asymptotic") < 0.005


@BOTH
@pytest.mark.parametrize("paired", [True, False])
def test_the_maximum_holds_the_family_wise_error(test, paired):
    rng, any_marked = np.random.default_rng(1), []
    for _ in range(300):
        data = ring(rng, 4, 30) if paired else [rng.normal(size=(n, 3)) for n in (15, 20, 30)]
        options = {"null": "permutation", "correction": "max", "n_permutations": 59}
        any_marked.append(test(data, paired=paired, rng=rng, **options).significant.any())
    assert 0.02 <= np.mean(any_marked) <= 0.085


def test_independent_samples_in_blocks_hold_their_level():
    rng = np.random.default_rng(2)
    results = [
        er.one_vs_all_test(
            [rng.normal(size=(n, 3)) for n in (40, 60, 80, 50)], paired=False, block_size=10
        )
        for _ in range(250)
    ]
    assert results[0].n_blocks == 3
    assert 0.03 <= np.mean([result.pvalues <= 0.05 for result in results]) <= 0.07


@pytest.mark.parametrize("n_features", [8, 50])
def test_noise_has_a_repeatable_response_in_5_percent_of_recordings(n_features):
    rng = np.random.default_rng(3)
    found = [
        repeatable_response(ring(rng, 4, 30, n_features), draw_signs(rng, 99, 30), map).pvalue.min()
        for _ in range(1500)
    ]
    assert 0.03 <= np.mean(np.array(found) <= 0.05) <= 0.075
