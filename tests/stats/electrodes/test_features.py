"""The tests on a low-rank feature map: their values and their level."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import eeg_rmmd as er
from eeg_rmmd.stats.electrodes import _features, _plan
from eeg_rmmd.stats.electrodes._engine import PairedSamples
from eeg_rmmd.stats.electrodes._landmarks import landmarks
from eeg_rmmd.stats.electrodes._margin import against_seed
from eeg_rmmd.stats.inference._calibration import Calibration

BOTH = pytest.mark.parametrize("test", [er.pairwise_test, er.one_vs_all_test])


@pytest.fixture
def _early(monkeypatch):
    """Take the feature map at any number of rows, and a small one."""
    monkeypatch.setattr(_plan, "FULL_UP_TO", 0)
    monkeypatch.setattr(_features, "RANK", 12)


def quadratic(x, y):
    """A kernel of rank 10 on three features, which the map holds exactly."""
    return (1 + x @ y.T / 4) ** 2


def electrodes(shape, seed=0):
    rng = np.random.default_rng(seed)
    data = rng.normal(size=shape) + rng.normal(size=shape[1:])
    data[0] += 1.5 / np.sqrt(shape[1])
    data[1] *= 1 + 1.5 / np.sqrt(shape[1])
    return data


@BOTH
@pytest.mark.usefixtures("_early")
@pytest.mark.parametrize("options", [{}, {"kappa": (1, 0.2)}, {"null": "permutation"}], ids=str)
def test_a_kernel_of_low_rank_gives_the_full_statistic(test, options):
    data = electrodes((4, 200, 3))
    low, full = (test(data, kernel=quadratic, block_size=b, **options) for b in ("auto", None))
    assert (low.rank, full.rank) == (10, None)
    np.testing.assert_allclose(low.statistics, full.statistics, rtol=0.005, atol=1e-5)
    np.testing.assert_allclose(low.pvalues, full.pvalues, rtol=0.06)
    assert (low.pvalues >= 0.99 * full.pvalues).all()  # the bound on tr H⁴ is on the safe side


@BOTH
@pytest.mark.usefixtures("_early")
@pytest.mark.parametrize("options", [{}, {"null": "permutation", "n_permutations": 199}], ids=str)
def test_so_does_it_for_independent_samples_of_unequal_size(test, options):
    data = [rows[:n] for rows, n in zip(electrodes((3, 300, 3)), (30, 300, 170), strict=True)]
    options = {"kernel": quadratic, "paired": False, **options}
    low, full = (test(data, block_size=size, **options) for size in ("auto", None))
    assert (low.rank, low.n_blocks, full.rank) == (10, 1, None)
    np.testing.assert_allclose(low.statistics, full.statistics, atol=0.02)
    np.testing.assert_allclose(low.pvalues, full.pvalues, rtol=0.06)


def test_the_sums_are_those_of_the_matrix_without_its_diagonal():
    rows, linear = np.split(np.random.default_rng(0).standard_t(4, size=(200, 7)), [6], axis=1)
    h = rows @ rows.T
    np.fill_diagonal(h, 0)
    sums, eigenvalues = _features.hollow_sums(rows, linear[:, 0]), np.linalg.eigvalsh(h)
    assert (sums.total, sums.cubes) == pytest.approx((h.sum(), np.sum(eigenvalues**3)))
    np.testing.assert_allclose(sums.row_squares, np.sum(h**2, axis=1))
    np.testing.assert_allclose(sums.h_linear, h @ linear[:, 0])
    assert 1 <= sums.fourths / np.sum(eigenvalues**4) < 1.05


@given(st.integers(0, 2**32 - 1))
def test_no_swap_within_a_trial_moves_the_landmarks(seed):
    data = electrodes((4, 9, 3), seed)
    order = np.random.default_rng(seed).random((4, 9, 1)).argsort(axis=0)
    swapped = np.take_along_axis(data, order, axis=0)
    np.testing.assert_array_equal(landmarks(swapped, 14), landmarks(data, 14))


@BOTH
@pytest.mark.usefixtures("_early")
def test_the_level_holds(test):
    rng = np.random.default_rng(1)
    data = rng.standard_t(5, size=(250, 5, 60, 6)) + rng.normal(size=(250, 1, 60, 6))
    pvalues = np.array([test(one).pvalues for one in data])
    pvalues = pvalues[:, *np.triu_indices(5, 1)] if pvalues.ndim == 3 else pvalues
    assert 0.03 <= np.mean(pvalues <= 0.05) <= 0.07


def test_above_500_rows_the_scores_stay_close_to_the_full_statistics():
    data = electrodes((4, 501, 25))
    low, full = (er.pairwise_test(data, block_size=size) for size in ("auto", None))
    assert (low.rank, low.n_blocks, er.pairwise_test(data[:2, :500]).rank) == (256, 1, None)
    np.testing.assert_allclose(low.statistics, full.statistics, atol=0.2)
    np.testing.assert_array_equal(er.pairwise_test(data, n_jobs=2).pvalues, low.pvalues)


@pytest.mark.usefixtures("_early")
def test_twins_do_not_differ_and_near_twins_are_resolved():
    data = electrodes((3, 100, 3))
    twins = np.stack([data[0], data[0], data[0] + 1e-5 * (data[1] - data[2] + 0.3)])
    low, full = (er.pairwise_test(twins, kernel=quadratic, block_size=b) for b in ("auto", None))
    assert low.pvalues[0, 1] == pytest.approx(1)
    assert low.statistics[0, 2] == pytest.approx(full.statistics[0, 2], abs=0.02)


@pytest.mark.usefixtures("_early")
def test_the_test_against_the_seed_is_that_of_the_blocks():
    data, calibration = electrodes((4, 400, 3)), Calibration(None, "moments")
    data[0] += 0.2
    engines = (
        _features.LowRankSamples(data, quadratic, map),
        PairedSamples(data, quadratic, None, map),
    )
    low, full = (against_seed(engine, 0, calibration, 1e-300) for engine in engines)
    for method in ("rmmd", "mmd"):
        z = [stats.norm.isf(calibration.outcome(p, method).pvalue[1:]) for p in (low, full)]
        np.testing.assert_allclose(*z, atol=0.05)


def test_a_subject_with_many_trials_says_how_it_was_analysed():
    epochs = er.simulate_subject(n_trials=510, sfreq=64, montage="biosemi16", tmin=0).data
    result = er.analyze_subject(epochs, picks=["O2", "P4", "Fz", "C3", "O1"], rule="combined")
    assert result.categorized["rmmd"][0] in ("O2", "P4")
    assert "low rank" in set(result.notes["kind"])
    assert f"rank {result.rank}" in result.methods()
