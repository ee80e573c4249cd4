"""The engine of contrasts, against direct computations and for its error rates."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats
from scipy.spatial.distance import pdist

import eeg_rmmd as er
from eeg_rmmd.stats.conditions._scan import (
    check_reach,
    check_scan_memory,
    maximum_pvalues,
    scan,
)
from eeg_rmmd.stats.designs._trials import Design, PairedDesign, StratifiedDesign
from eeg_rmmd.stats.inference._clusters import cluster_test, grid_edges
from eeg_rmmd.stats.kernels._kernels import gaussian_matrix


def run(units, design, penalties=None, intervals=False):
    return scan(lambda unit: [units[unit]], len(units), design, penalties, intervals=intervals)


@pytest.mark.parametrize(("m", "n", "paired"), [(70, 50, False), (20, 20, True)])
@pytest.mark.parametrize("penalties", [None, (0.5, -0.5)])
def test_one_unit_is_the_two_sample_test(m, n, paired, penalties):
    rows = np.random.default_rng(0).normal(size=(m + n, 5))
    rows[m:] *= 1.1
    rng = np.random.default_rng(1)
    design = PairedDesign(n, 499, rng) if paired else Design(m, n, 499, rng)
    for method, scores in run([rows], design, penalties).methods.items():
        expected = er.two_sample_test(
            rows[:m],
            rows[m:],
            method=method,
            kappa=penalties if penalties and method == "rmmd" else "auto",
            paired=paired,
            n_permutations=499,
            rng=1,
        )
        assert scores.pvalue.item() == expected.pvalue
        assert scores.statistic.item() == pytest.approx(expected.statistic, rel=1e-4)


@given(st.lists(st.integers(0, 4), min_size=4, max_size=12))
def test_the_width_is_the_median_non_zero_distance(values):
    rows = 1e-6 * (np.array(values)[:, None] * [1.0, 0.3] + 50)
    distances = pdist(rows)
    expected = np.median(distances[distances > 0]) if distances.any() else 1.0
    assert gaussian_matrix(rows)[1] == pytest.approx(expected)


def test_effects_are_the_public_statistics():
    rows = np.random.default_rng(0).normal(size=(70, 4))
    x, y = rows[:30], rows[30:]
    x *= 2
    found = run([rows], Design(30, 40, 19, np.random.default_rng(0)), intervals=True)
    effect, low, high, entropy, entropy_low, entropy_high = found.effects[0, 0]
    kernel = er.GaussianKernel(found.sigma.item())
    assert effect == pytest.approx(er.mmd(x, y))
    assert entropy == pytest.approx(
        er.renyi_entropy(x, kernel=kernel) - er.renyi_entropy(y, kernel=kernel)
    )
    assert 0 < low < effect < high
    assert 0 < entropy_low < entropy < entropy_high


def test_the_stratified_null_has_mean_zero_and_the_stated_variance_over_all_labellings():
    strata = np.array([0, 0, 1, 1, 1, 2, 3, 0, 0, 0, 1, 1, 2, 3, 3])
    rng = np.random.default_rng(0)
    design = StratifiedDesign(7, strata, 50, rng)
    for stratum in range(4):
        assert np.ptp(design.labels[:, strata == stratum].sum(axis=1)) == 0
    choices = [combinations(np.flatnonzero(strata == s), np.sum(strata[:7] == s)) for s in range(4)]
    labels = [np.isin(np.arange(15), np.concatenate(chosen)) for chosen in product(*choices)]
    design.labels = np.array(labels, np.float32)
    assert design.floor == pytest.approx(1 / len(labels))
    rows = rng.normal(size=(15, 3)) + 2 * strata[:, None]
    forms = design.resample(design.reduce(gaussian_matrix(rows)[0]))
    np.testing.assert_allclose(forms.values.mean(axis=1), 0, atol=1e-6)
    np.testing.assert_allclose(forms.values.var(axis=1), forms.cumulants[:2], rtol=1e-4)


def test_one_stratum_is_the_free_design_and_strata_of_two_are_pairs():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(24, 3))

    def effects(design):
        return run([rows], design, intervals=True).effects[0, 0]

    one = StratifiedDesign(9, np.zeros(24), 19, rng)
    np.testing.assert_allclose(effects(one), effects(Design(9, 15, 19, rng)), rtol=1e-5)
    pairs = StratifiedDesign(12, np.tile(np.arange(12), 2), 19, rng)
    assert effects(pairs)[0] == pytest.approx(effects(PairedDesign(12, 19, rng))[0])


@pytest.mark.parametrize("kind", ["unequal", "paired", "strata"])
def test_the_level_holds_and_z_is_about_standard_normal(kind):
    rng = np.random.default_rng(0)
    strata = np.repeat([0, 1, 0, 1], [11, 4, 4, 11])
    marked, z = [], []
    for _ in range(200):
        units = rng.standard_t(4, size=(3, 30, 4)) + rng.normal(size=(30, 4))
        if kind == "strata":
            units, design = (
                (units + strata[:, None]) * (1 + strata[:, None]),
                StratifiedDesign(15, strata, 39, rng),
            )
        elif kind == "paired":
            units, design = (
                units + np.tile(rng.normal(size=(15, 4)), (2, 1)),
                PairedDesign(15, 39, rng),
            )
        else:
            design = Design(8, 22, 39, rng)
        scores = run(units, design).methods["rmmd"]
        marked.append(maximum_pvalues(scores).min() <= 0.1)
        z.append(scores.z[:, 0, 0])
    assert stats.binomtest(int(np.sum(marked)), 200, 0.1).pvalue > 0.01
    assert abs(np.mean(z)) < 0.2
    assert 0.8 < np.std(z) < 1.2


def test_the_entropy_contrast_finds_a_wider_sample_on_either_side():
    rng = np.random.default_rng(0)
    units = rng.normal(size=(2, 80, 30))
    units[0, :40] *= 1.2
    units[1, 40:] *= 1.2
    scores = run(units, Design(40, 40, 199, rng)).methods["rmmd"]
    assert (scores.component == "entropy").all()
    assert (maximum_pvalues(scores) == 0.005).all()


@pytest.mark.parametrize("paired", [False, True])
def test_equal_labellings_tie_and_constant_data_say_nothing(paired):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(10, 3)) + 50 * (np.arange(10) < 5)[:, None]
    design = PairedDesign(5, 999, rng) if paired else Design(5, 5, 999, rng)
    repeats = np.mean(np.ptp(design.labels[:, :5], axis=1) == 0)
    found = run([rows, np.ones((10, 3))], design, intervals=True)
    np.testing.assert_allclose(found.methods["mmd"].pvalue.ravel(), [repeats, 1])
    assert found.methods["rmmd"].pvalue[1] == 1
    assert np.isfinite(found.effects).all()


def test_clusters_on_a_chain_of_electrodes_are_those_of_an_image():
    z = np.random.default_rng(0).normal(size=(6, 2, 7, 100))
    z[1:4, 0, 2:5, 0] += 3
    clusters = cluster_test(
        z.reshape(-1, 100), grid_edges(np.eye(6, k=1, dtype=bool), 2, 7), 1.0, 0
    )

    def masses(column):
        for band in (0, 1):
            labels, n = ndimage.label(z[:, band, :, column] > 1)
            yield from ndimage.sum_labels(z[:, band, :, column], labels, range(1, n + 1))

    expected = np.sort(list(masses(0)))[::-1]
    largest = np.array([max(masses(column)) for column in range(1, 100)])
    np.testing.assert_allclose(clusters.mass, expected)
    np.testing.assert_allclose(
        clusters.pvalue, [(1 + np.sum(largest >= x)) / 100 for x in expected]
    )
    assert z[..., 0].ravel()[clusters.number == 1].sum() == pytest.approx(expected[0])
    assert not cluster_test(z.reshape(-1, 100), np.empty((0, 2), int), 99, 0).number.any()


def test_hopeless_or_huge_tests_are_refused():
    rng = np.random.default_rng(0)
    check_reach(Design(4, 4, 19, rng), 0.05)
    check_reach(PairedDesign(6, 19, rng), 0.05)
    for design in (Design(3, 3, 99, rng), PairedDesign(5, 99, rng)):
        with pytest.raises(er.InputError, match=r"at least 4 independent trials .* or 6 pairs"):
            check_reach(design, 0.05)
    with pytest.raises(er.InputError, match="Use at least 19"):
        check_reach(Design(9, 9, 18, rng), 0.05)
    with pytest.raises(er.InputError, match="GiB"):
        check_scan_memory(100, (64, 10_000), 10**7, 0, 1)
