"""The contrast's benchmark on real recordings: its rivals are the usual tests, and it runs."""

import mne
import numpy as np
import pandas as pd
import pytest

from eeg_rmmd.benchmarks._real import _rivals as rivals
from eeg_rmmd.benchmarks._real import errors, power, spectra
from eeg_rmmd.stats.designs._trials import Design


@pytest.mark.parametrize("shape", [(9,), (3, 4)])
def test_the_cluster_test_is_mnes(shape):
    rng = np.random.default_rng(0)
    trials, chain = rng.normal(size=(24, 5, *shape)), np.eye(5, k=1, dtype=bool)
    trials[:12, 1:3, 1:3] += 0.9
    ours = rivals.cluster_pvalues(trials, chain, Design(12, 12, 1999, rng))
    with mne.use_log_level("error"):
        theirs = mne.stats.permutation_cluster_test(np.split(trials, 2), n_permutations=2000, rng=0)
    np.testing.assert_allclose(ours, np.sort(theirs[2]), atol=0.04)


def test_decoding_has_ledoit_and_wolfs_ridge_and_finds_only_what_is_there():
    covariance = pytest.importorskip("sklearn.covariance")
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(40, 60)).cumsum(axis=1)
    rows -= rows.mean(axis=0)
    share = covariance.ledoit_wolf_shrinkage(rows)
    expected = share / (1 - share) * np.sum(rows**2) / 60
    assert rivals.ledoit_wolf_ridge(rows @ rows.T, 60) == pytest.approx(expected)
    null = [rivals.decoding_pvalue(rng.normal(size=(20, 9)), 19, rng) for _ in range(100)]
    assert np.mean(np.array(null) <= 0.1) < 0.16
    rows[:20, 30] += 20
    assert rivals.decoding_pvalue(rows, 99, rng) == 0.01


def test_the_trials_needed_are_interpolated_from_the_last_shortfall():
    def needed(*rate):
        return power.trials_needed(pd.DataFrame({"n_trials": [5, 10, 40], "rate": rate}))

    assert needed(0.9, 0.7, 0.9) == pytest.approx(20)
    assert needed(0.8, 0.9, 1) == pytest.approx(5)
    assert np.isnan(needed(0.1, 0.9, 0.7))


def test_each_part_draws_from_real_recordings(data_dir):
    pytest.importorskip("pyriemann")
    rng, case = np.random.default_rng(0), {"task": "cueing", "data": data_dir}
    found = {
        row["test"]: row["found"]
        for tests in ("contrast", "rivals")
        for row in power.detect(rng, n=40, turn=0, tests=tests, **case)
    }
    assert found.keys() == power.TESTS.keys()
    assert all(found[test] for test in ("fused", "fused_scalp", "tmax", "cluster", "lda"))
    assert sum(row["found"] for _ in range(5) for row in errors.shuffled(rng, **case)) <= 2
    maps = spectra.detect(rng, task="flicker 13/17", turn=2, data=data_dir)
    assert {"segments", "maps_scalp"} <= {row["test"] for row in maps if row["found"]}
