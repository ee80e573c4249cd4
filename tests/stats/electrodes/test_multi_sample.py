"""Pairwise and one-vs-all tests: their values, invariances and refusals."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

import eeg_rmmd as er
from eeg_rmmd.stats.designs._sign_flips import _traces_by_halves
from eeg_rmmd.stats.inference._forms import square_traces

BOTH = pytest.mark.parametrize("test", [er.pairwise_test, er.one_vs_all_test])


def electrodes(seed=0, shape=(5, 40, 6), effect=0.4):
    rng = np.random.default_rng(seed)
    data = rng.normal(size=shape) + rng.normal(size=shape[1:])
    data[0] += effect
    data[1] *= 1 + effect / 2
    return data


def plain_gaussian(sigma):
    """The same kernel as a user's function, from differences in float64."""
    return lambda x, y: np.exp(-cdist(x, y, "sqeuclidean") / (2 * sigma**2))


def inner(k, first, second):
    """<mu, mu'> of two mixtures of electrodes, never meeting a trial with itself."""
    different = ~np.eye(first.shape[1], dtype=bool)
    return np.mean([k(x, y)[different].mean() for x in first for y in second])


def rmmd_of(k, first, second, kp, kq):
    a, b, c = inner(k, first, first), inner(k, second, second), inner(k, first, second)
    return (1 - kp) * a + (1 - kq) * b - 2 * c


@pytest.mark.parametrize("kappa", [(0, 0), (1, 1), (0.8, -0.3)])
def test_paired_statistics_follow_the_definition(kappa):
    data = electrodes(shape=(11, 25, 4))  # more electrodes than one tile holds
    pairs, rest = er.pairwise_test(data, kappa=kappa), er.one_vs_all_test(data, kappa=kappa)
    k = plain_gaussian(pairs.kernel.sigma)
    for e, f in itertools.combinations(range(len(data)), 2):
        expected = rmmd_of(k, data[[e]], data[[f]], *kappa)
        assert pairs.statistics[e, f] == pytest.approx(expected, abs=1e-6)
    expected = [rmmd_of(k, data[[e]], np.delete(data, e, 0), *kappa) for e in range(len(data))]
    np.testing.assert_allclose(rest.statistics, expected, atol=1e-6)


def test_blocks_average_the_statistics_of_interleaved_trials():
    data = electrodes(shape=(3, 61, 4))
    result = er.pairwise_test(data, method="mmd", block_size=40)
    k = plain_gaussian(result.kernel.sigma)
    parts = [rmmd_of(k, data[[0], start::2], data[[2], start::2], 0, 0) for start in (0, 1)]
    assert result.n_blocks == 2
    assert result.statistics[0, 2] == pytest.approx(np.average(parts, weights=[31, 29]), abs=1e-6)
    assert er.pairwise_test(data, block_size=None).n_blocks == 1


def test_independent_tests_are_two_sample_tests_at_one_width():
    rng = np.random.default_rng(1)
    named = {
        name: rng.normal(size=(n, 3)) * s
        for name, n, s in zip("abc", (20, 35, 28), (1, 1, 2), strict=True)
    }
    pairs, rest = er.pairwise_test(named, paired=False), er.one_vs_all_test(named, paired=False)
    options = {"kernel": pairs.kernel, "null": "moments"}
    assert pairs.names == ["a", "b", "c"]
    expected = er.two_sample_test(named["a"], named["c"], **options).pvalue
    assert pairs.pvalues[0, 2] == pairs.pvalues[2, 0] == pytest.approx(expected)
    others = np.vstack([named["a"], named["c"]])
    expected = er.two_sample_test(named["b"], others, **options).pvalue
    assert rest.pvalues[1] == pytest.approx(expected, rel=1e-4)


@BOTH
@pytest.mark.parametrize("paired", [True, False])
def test_moments_and_permutations_agree(test, paired):
    data = electrodes(effect=0.25)
    options = {"paired": paired, "method": "mmd", "n_permutations": 9999}
    fitted, counted = test(data, **options), test(data, null="permutation", **options)
    np.testing.assert_allclose(fitted.pvalues, counted.pvalues, atol=0.003, rtol=0.12)


def hard_cases():
    data = electrodes(shape=(5, 300, 20), effect=0.1)
    noise = np.random.default_rng(9).normal(size=data.shape)
    yield pytest.param(data, id="ordinary")
    yield pytest.param((data + 1e7) * 1e-6, id="offset")
    yield pytest.param(data + 1e4 * (np.arange(5) // 2)[:, None, None], id="offset by electrode")
    for size in (3e-1, 1e-1, 3e-2, 1e-3, 1e-5):
        yield pytest.param(data[0] + size * (noise + 0.06 * data[:, :1]), id=f"near twins {size}")
    spiky = data.copy()
    spiky[:, ::50] = 1e4 + noise[:, ::50]
    yield pytest.param(spiky, id="huge artefacts")


@BOTH
@pytest.mark.parametrize("data", list(hard_cases()))
def test_float32_costs_no_accuracy(test, data):
    for method in ("rmmd", "mmd"):
        fast = test(data, method=method)
        exact = test(data, method=method, kernel=plain_gaussian(fast.kernel.sigma)).pvalues
        shown = exact > 1e-10
        np.testing.assert_allclose(fast.pvalues[shown], exact[shown], rtol=0.01)
        assert np.all(fast.pvalues[~shown] < 1.01e-10)


def test_half_of_the_square_gives_the_traces():
    x, y = electrodes(shape=(2, 301, 8))
    k = plain_gaussian(4.0)
    h = k(x, x) + k(y, y) - k(x, y) - k(y, x)
    np.fill_diagonal(h, 0)
    eigenvalues = np.linalg.eigvalsh(h)
    expected = np.sum(eigenvalues**3), np.sum(eigenvalues**4)
    cubes, fourths = _traces_by_halves(h, np.sum(h**2, axis=1))
    assert square_traces(h) == pytest.approx(expected)
    assert cubes == pytest.approx(expected[0])
    assert fourths == pytest.approx(expected[1], rel=0.03)


@BOTH
@pytest.mark.parametrize("options", [{}, {"correction": "max"}, {"paired": False}])
def test_results_do_not_depend_on_n_jobs(test, options):
    data = electrodes(shape=(19, 30, 5))
    one, three = test(data, **options), test(data, n_jobs=3, **options)
    np.testing.assert_array_equal(one.statistics, three.statistics)
    np.testing.assert_array_equal(one.pvalues_corrected, three.pvalues_corrected)


@given(st.integers(0, 2**32 - 1), st.permutations(range(5)), st.sampled_from([1e-6, 1e6]))
def test_order_of_samples_and_unit_do_not_matter(seed, order, unit):
    data = electrodes(seed)
    before = data.copy()
    pairs, rest = er.pairwise_test(data).pvalues, er.one_vs_all_test(data).pvalues
    moved = data[order] * unit
    np.testing.assert_allclose(er.pairwise_test(moved).pvalues, pairs[np.ix_(order, order)], 2e-3)
    np.testing.assert_allclose(er.one_vs_all_test(moved).pvalues, rest[order], 2e-3)
    np.testing.assert_array_equal(data, before)


@BOTH
@pytest.mark.parametrize("null", ["moments", "permutation"])
def test_identical_samples_do_not_differ(test, null):
    data = np.tile(electrodes()[0], (3, 1, 1))
    np.testing.assert_allclose(test(data, null=null).pvalues, 1)


def test_equal_penalties_give_the_pvalues_of_mmd():
    data = electrodes()
    expected = er.pairwise_test(data, method="mmd").pvalues
    np.testing.assert_allclose(er.pairwise_test(data, kappa=1).pvalues, expected, rtol=1e-6)


def test_the_asymptotic_null_is_theorem_2():
    data = electrodes(shape=(2, 40, 3), effect=1)
    result = er.pairwise_test(data, kappa=1, null="asymptotic")
    k, different = plain_gaussian(result.kernel.sigma), ~np.eye(40, dtype=bool)
    variance = 4 * sum(k(x, x)[different].var() for x in data) / 40
    z = (rmmd_of(k, data[:1], data[1:], 1, 1) + 2 * inner(k, data, data)) / np.sqrt(variance)
    assert result.pvalues[0, 1] == pytest.approx(stats.norm.sf(z), rel=1e-4)


def test_the_maximum_can_reject_among_more_tests_than_permutations():
    data = electrodes(shape=(24, 40, 4), effect=2)
    result = er.pairwise_test(data, null="permutation", correction="max", n_permutations=99)
    assert result.significant[0, 2:].all()
    assert not result.significant[2:, 2:].any()


def test_a_test_that_could_not_reject_says_what_would_do():
    with pytest.warns(er.ResultWarning, match="99 permutations cannot give.*at least 195"):
        er.pairwise_test(electrodes(), null="permutation", n_permutations=99)
    with pytest.warns(er.ResultWarning, match="so few trials.*At least 15 trials"):
        er.pairwise_test(electrodes(shape=(30, 8, 2)))


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        ([[1, 2, 3]], {}, "at least 2 samples"),
        ({"a": [1, 2, 3], "b": [1, 2]}, {}, "Sample 'a' has 3 and Sample 'b' has 2.*paired=False"),
        ({"a": [1, 2], "b": [1, np.inf]}, {}, "Sample 'b' has NaN"),
        (electrodes(), {"null": "asymptotic"}, "fixed, non-zero kappa"),
        (electrodes(), {"method": "mmd", "kappa": 1}, "MMD has none"),
        (electrodes(), {"correction": "bonferroni"}, "correction must be one of"),
        (electrodes(), {"alpha": 5}, "alpha must lie between"),
        (electrodes(), {"n_jobs": 0}, "n_jobs"),
        (np.zeros((2, 10**6)), {"block_size": None}, "would need about .* GiB"),
    ],
)
def test_bad_input_is_named(samples, options, message):
    with pytest.raises(er.InputError, match=message):
        er.pairwise_test(samples, **options)
