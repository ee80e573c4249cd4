"""KFDA, MMD's classical nulls, the omnibus test and tuning."""

import itertools

import numpy as np
import pytest
from scipy import stats

import eeg_rmmd as er
from eeg_rmmd.stats.designs._trials import two_sample_design
from eeg_rmmd.stats.two_sample._kfda import whitened_kernel
from eeg_rmmd.stats.two_sample._mmd_nulls import double_centred
from eeg_rmmd.stats.two_sample._omnibus import omnibus_components
from eeg_rmmd.stats.two_sample._tuning import held_out_correlation

RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(5, 3)), RNG.normal(0.7, size=(7, 3))
ROWS = np.concatenate([X, Y])


def linear(a, b):
    return a @ b.T


def within_covariance(x, y):
    return (len(x) * np.cov(x.T, bias=True) + len(y) * np.cov(y.T, bias=True)) / (len(x) + len(y))


def fisher_ratio(x, y, gamma):
    delta, ridged = x.mean(axis=0) - y.mean(axis=0), within_covariance(x, y) + gamma * np.eye(3)
    return len(x) * len(y) / (len(x) + len(y)) * delta @ np.linalg.solve(ridged, delta)


def waves(rng, n, frequency, phase=0.0):
    angles = rng.uniform(0, 2 * np.pi, (4 * n, len(frequency)))
    density = 1 + np.sin(angles * frequency + phase).prod(axis=1)
    return angles[rng.uniform(0, 2, 4 * n) < density][:n]


def test_kfda_matches_the_explicit_features_under_every_labelling():
    ratios = np.array(
        [
            fisher_ratio(ROWS[list(first)], np.delete(ROWS, first, axis=0), 0.3)
            for first in itertools.combinations(range(12), 5)
        ]
    )
    test = er.two_sample_test(X, Y, method="kfda", kernel=linear, gamma=0.3, n_permutations=19_999)
    assert test.statistic == pytest.approx(ratios[0])
    assert test.pvalue == pytest.approx(np.mean(ratios >= ratios[0]), abs=0.012)
    assert er.two_sample_test(X, Y, method="kfda").details == {"gamma": 0.1}


@pytest.mark.filterwarnings("ignore:KFDA's null")
def test_kfdas_limits_are_a_chi_square_and_a_normal():
    options = {"method": "kfda", "kernel": linear}
    # Without a ridge, all three weights are 1.
    test = er.two_sample_test(X, Y, gamma=1e-6, null="spectrum", n_permutations=19_999, **options)
    assert test.pvalue == pytest.approx(stats.chi2.sf(fisher_ratio(X, Y, 0), 3), abs=0.01)
    spectrum = np.linalg.eigvalsh(within_covariance(X, Y))
    weights = spectrum / (spectrum + 0.5)
    z = (fisher_ratio(X, Y, 0.5) - weights.sum()) / np.sqrt(2 * np.sum(weights**2))
    test = er.two_sample_test(X, Y, gamma=0.5, null="asymptotic", **options)
    assert test.pvalue == pytest.approx(stats.norm.sf(z))
    with pytest.raises(er.InputError, match="vary within"):
        er.two_sample_test([0] * 5, [1] * 5, method="kfda", null="spectrum")


def test_the_whitened_kernel_is_that_of_whitened_features():
    centred = ROWS - ROWS.mean(axis=0)
    expected = centred @ np.linalg.inv(np.cov(ROWS.T, bias=True) + 0.2 * np.eye(3)) @ centred.T
    whitened = whitened_kernel(double_centred(linear(ROWS, ROWS)), 0.2)
    np.testing.assert_allclose(whitened * 12, expected, atol=1e-10)


def test_the_bootstrap_matches_resampled_rows():
    kernel, rng = er.GaussianKernel(2.0), np.random.default_rng(1)
    draws = [er.mmd(rng.choice(ROWS, 5), rng.choice(ROWS, 7), kernel=kernel) for _ in range(1500)]
    test = er.two_sample_test(
        X, Y, method="mmd", kernel=kernel, null="bootstrap", n_permutations=9999
    )
    assert test.statistic == pytest.approx(er.mmd(X, Y, kernel=kernel))
    assert test.pvalue == pytest.approx(np.mean(np.array(draws) >= test.statistic), abs=0.03)


def test_the_spectrum_of_one_feature_is_one_chi_square():
    x, y = X[:, 1], Y[:, 1]
    test = er.two_sample_test(
        x, y, method="mmd", kernel=linear, null="spectrum", n_permutations=19_999
    )
    expected = stats.chi2.sf(test.statistic / ((1 / 5 + 1 / 7) * ROWS[:, 1].var()) + 1, 1)
    assert 0.01 < expected < 0.9
    assert test.pvalue == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize("null", ["bootstrap", "spectrum"])
def test_equal_rows_are_no_evidence(null):
    test = er.two_sample_test([0.3] * 7, [0.3] * 9, method="mmd", kernel=linear, null=null)
    assert test.pvalue == 1


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("kernel", [er.GaussianKernel(2.0), er.PeriodicProductKernel()])
def test_no_omnibus_scale_depends_on_which_labelling_was_observed(kernel, paired):
    rows = np.random.default_rng(3).uniform(0, 6, (24, 2))
    design = two_sample_design(12, 12, 5, np.random.default_rng(0), paired=paired)
    scores = np.max([one.scores for one in omnibus_components(rows, kernel, design)], axis=0)
    for labels, score in zip(design.members == 1, scores, strict=True):
        x, y = rows[labels], rows[~labels]
        if paired:
            kept = labels[:12, np.newaxis]
            x, y = np.where(kept, rows[:12], rows[12:]), np.where(kept, rows[12:], rows[:12])
        test = er.two_sample_test(x, y, method="omnibus", kernel=kernel, paired=paired)
        assert test.statistic == pytest.approx(score, abs=1e-4)


@pytest.mark.parametrize(("frequency", "phase"), [((6, 6), 0.0), ((3, 7), 1.0), ((19,), 0.5)])
def test_omnibus_names_a_frequency_that_the_kernel_dilutes(frequency, phase):
    rng, n = np.random.default_rng(0), 100 * len(frequency) ** 2
    x, y = rng.uniform(0, 2 * np.pi, (n, len(frequency))), waves(rng, n, frequency, phase)
    options = {"kernel": "periodic-product", "n_permutations": 199}
    test = er.two_sample_test(x, y, method="omnibus", **options)
    assert (test.component, test.details) == ("fourier", {"frequency": frequency})
    assert test.pvalue <= 0.05
    assert test.statistic > er.two_sample_test(x, y, **options).statistic + 1


def test_omnibus_reports_kfda_for_a_shift_along_a_quiet_direction():
    x, y = np.random.default_rng(0).normal(size=(2, 50, 3)) * [5, 5, 0.3]
    y += [0, 0, 0.5]
    test = er.two_sample_test(x, y, method="omnibus")
    assert test.component == "kfda"
    assert test.pvalue < 0.01
    assert test.details["gamma"] > 0
    assert er.two_sample_test(x, y).pvalue > 0.05


def test_cross_validation_matches_a_witness_fitted_fold_by_fold():
    labels, folds, centred = np.arange(12) < 5, np.arange(12) % 5, ROWS - ROWS.mean(axis=0)
    witness = np.empty(12)
    for i in range(12):
        x, y = (centred[(folds != folds[i]) & side] for side in (labels, ~labels))
        weight = len(x) * len(y) / (len(x) + len(y))
        witness[i] = weight * centred[i] @ (x.mean(axis=0) - y.mean(axis=0))
    found = held_out_correlation(linear(ROWS, ROWS), labels[np.newaxis] * 1.0, folds)
    assert found[0] == pytest.approx(np.corrcoef(witness, labels)[0, 1])


@pytest.mark.parametrize("tune", ["cv", "max-mmd"])
@pytest.mark.parametrize("method", ["rmmd", "mmd", "kfda"])
def test_tuning_finds_a_narrow_width_for_fine_structure(tune, method):
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 2 * np.pi, 100), waves(rng, 100, (6,))[:, 0]
    median = er.two_sample_test(x, y, method=method, n_permutations=99)
    tuned = er.two_sample_test(x, y, method=method, tune=tune, n_permutations=99)
    assert tuned.kernel.sigma <= median.kernel.sigma / 8
    assert tuned.pvalue <= 0.02 < median.pvalue
    again = er.two_sample_test(x, y, method=method, kernel=tuned.kernel)
    assert tuned.statistic == pytest.approx(again.statistic)


def test_max_mmd_takes_the_width_with_the_largest_mmd():
    sigma = er.two_sample_test(X, Y).kernel.sigma
    kernels = [er.GaussianKernel(sigma * 2.0**power) for power in range(-4, 3)]
    best = max(kernels, key=lambda kernel: er.mmd(X, Y, kernel=kernel))
    assert er.two_sample_test(X, Y, tune="max-mmd").kernel == best


def test_theta_is_tuned_down_for_a_low_frequency():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 2 * np.pi, (80, 1)), waves(rng, 80, (1,))
    assert er.two_sample_test(x, y, kernel="periodic-log", tune="cv").kernel.theta < 0.8


@pytest.mark.parametrize("null", ["spectrum", "asymptotic"])
def test_kfdas_limits_warn_where_gamma_is_too_small_for_them(null):
    x, y = np.random.default_rng(0).normal(size=(2, 150, 10))
    assert er.two_sample_test(x, y, method="kfda", null=null).pvalue > 0.05
    with pytest.warns(er.ResultWarning, match="rejects too often here"):
        er.two_sample_test(x, y, method="kfda", null=null, gamma=0.003)
