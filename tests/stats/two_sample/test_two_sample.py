"""RMMD and MMD against brute force, and the door of two_sample_test."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import eeg_rmmd as er

METHODS = ("rmmd", "mmd", "kfda", "omnibus", "ks", "hall", "runs", "biau")


def samples(m, n, seed=0, shift=0.6, scale=1.5):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(m, 2)), shift + scale * rng.normal(size=(n, 2))


def gram(x, y):
    rows = np.concatenate([x, y])
    return np.exp(-cdist(rows, rows, "sqeuclidean") / (2 * np.median(pdist(rows)) ** 2))


def inner_products(k, first, second, paired):
    a = np.mean([k[i, j] for i, j in itertools.permutations(first, 2)])
    b = np.mean([k[i, j] for i, j in itertools.permutations(second, 2)])
    c = np.mean([k[i, j] for i in first for j in second if not paired or abs(i - j) != len(first)])
    return a, b, c


def every_labelling(x, y, paired):
    """Return a, b and c for all labellings, the observed first."""
    m, size, k = len(x), len(x) + len(y), gram(x, y)
    if paired:
        firsts = itertools.product(*[(i, i + m) for i in range(m)])
    else:
        firsts = itertools.combinations(range(size), m)
    rest = set(range(size)).difference
    return np.array([inner_products(k, first, rest(first), paired) for first in firsts]).T


@pytest.mark.parametrize(("m", "n", "paired"), [(5, 5, False), (4, 7, False), (8, 8, True)])
@pytest.mark.parametrize("kappa", [None, 1.0, (0.9, 0.1), -0.5])
@pytest.mark.filterwarnings("ignore:With unequal sample sizes")
def test_statistic_and_pvalue_match_full_enumeration(m, n, paired, kappa):
    x, y = samples(m, n)
    a, b, c = every_labelling(x, y, paired)
    kp, kq = np.broadcast_to(kappa or 0, 2)
    values = (1 - kp) * a + (1 - kq) * b - 2 * c
    options = {"method": "mmd"} if kappa is None else {"kappa": kappa}
    test = er.two_sample_test(x, y, paired=paired, n_permutations=19_999, **options)
    assert test.statistic == pytest.approx(values[0])
    assert test.pvalue == pytest.approx(np.mean(values >= values[0] - 1e-12), abs=0.012)
    assert test.component is None


@pytest.mark.parametrize(("m", "n", "paired"), [(5, 6, False), (9, 9, True)])
@pytest.mark.parametrize(("shift", "scale", "component"), [(1.5, 1, "distance"), (0, 3, "entropy")])
def test_auto_pays_for_choosing_its_component(m, n, paired, shift, scale, component):
    x, y = samples(m, n, seed=3, shift=shift, scale=scale)
    a, b, c = every_labelling(x, y, paired)
    parts = {"distance": a + b - 2 * c, "entropy": np.abs(a - b)}
    exact = {name: np.mean(values >= values[0] - 1e-12) for name, values in parts.items()}
    test = er.two_sample_test(x, y, paired=paired, n_permutations=19_999)
    assert test.component == component == min(exact, key=exact.get)
    # With so few rows the fitted tails share the level unevenly, so twice is not quite a bound.
    assert exact[component] - 0.004 <= test.pvalue <= 3 * exact[component] + 0.004
    if component == "entropy" and paired:
        two_sided = 2 * stats.norm.sf(abs(a - b)[0] / np.std(a - b))
        assert test.statistic == pytest.approx(stats.norm.isf(two_sided))


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("options", [{}, {"method": "mmd"}, {"kappa": (0.2, 0.8)}])
def test_the_moments_null_follows_the_permutations(paired, options):
    x, y = samples(60, 60, seed=2, shift=0.25, scale=1.1)
    fitted = er.two_sample_test(x, y, paired=paired, null="moments", **options).pvalue
    counted = er.two_sample_test(x, y, paired=paired, n_permutations=9999, **options).pvalue
    assert 0.002 < counted < 0.3
    assert fitted == pytest.approx(counted, rel=0.25)


@pytest.mark.parametrize("paired", [False, True])
def test_the_asymptotic_null_is_theorem_2(paired):
    x, y = samples(20, 20, shift=1.5)
    k, others = gram(x, y), ~np.eye(20, dtype=bool)
    a, b, c = inner_products(k, range(20), range(20, 40), paired)
    variance = 4 * 0.8**2 * (k[:20, :20][others].var() + k[20:, 20:][others].var()) / 20
    pooled = k[np.tile(others, (2, 2)) if paired else ~np.eye(40, dtype=bool)].mean()
    z = (0.2 * (a + b) - 2 * c + 1.6 * pooled) / np.sqrt(variance)
    test = er.two_sample_test(x, y, kappa=0.8, null="asymptotic", paired=paired)
    assert test.pvalue == pytest.approx(stats.norm.sf(z))


@pytest.mark.parametrize("paired", [False, True])
@given(kappa=st.floats(-3, 1.9), seed=st.integers(0, 99))
def test_equal_penalties_give_mmds_pvalue(paired, kappa, seed):
    x, y = samples(12, 12, seed)
    options = {"paired": paired, "n_permutations": 99, "rng": seed}
    mmd = er.two_sample_test(x, y, method="mmd", **options)
    assert er.two_sample_test(x, y, kappa=kappa, **options).pvalue == mmd.pvalue


def test_a_fixed_kappa_with_unequal_sizes_warns_and_can_be_blind():
    x, y = samples(15, 90, shift=0, scale=2.5)
    with pytest.warns(er.ResultWarning, match="unequal sample sizes"):
        assert er.two_sample_test(x, y, kappa=1).pvalue > 0.5
    assert er.two_sample_test(x, y).pvalue < 0.01


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("paired", [False, True])
def test_every_method_finds_a_clear_difference_and_none_in_constants(method, paired):
    options = {"method": method, "paired": paired, "n_permutations": 199}
    x, y = samples(30, 30, shift=2.5)
    before = x.copy()
    assert er.two_sample_test(x, y, **options).pvalue <= 0.01
    np.testing.assert_array_equal(x, before)
    constant = er.two_sample_test(np.full((9, 2), 0.1), np.full((9, 2), 0.1), **options)
    assert np.isfinite(constant.statistic)
    # The tests on neighbours settle ties at random, so their p-value is uniform here.
    assert constant.pvalue == 1 or method in ("ks", "hall", "runs")


@given(
    method=st.sampled_from(METHODS),
    exponent=st.integers(-9, 9),
    offset=st.floats(-100, 100),
    seed=st.integers(0, 99),
)
def test_units_and_offsets_do_not_matter(method, exponent, offset, seed):
    x, y = samples(9, 12, seed)
    first = er.two_sample_test(x, y, method=method, n_permutations=49)
    moved = ((rows + offset) * 10.0**exponent for rows in (x, y))
    second = er.two_sample_test(*moved, method=method, n_permutations=49)
    assert second.pvalue == first.pvalue
    assert second.statistic == pytest.approx(first.statistic, rel=1e-4, abs=1e-6)


@given(method=st.sampled_from(["rmmd", "mmd", "kfda", "omnibus", "hall", "runs", "biau"]))
def test_the_samples_order_does_not_change_the_statistic(method):
    x, y = samples(9, 14)
    one, other = (er.two_sample_test(*pair, method=method) for pair in ((x, y), (y, x)))
    assert one.statistic == pytest.approx(other.statistic, rel=1e-4)


@pytest.mark.parametrize(
    ("sizes", "options", "message"),
    [
        ((3, 3), {}, "3 and 3 rows could not reject"),
        ((3, 3), {"method": "hall"}, "could not reject"),
        ((5, 5), {"paired": True, "null": "moments"}, "5 pairs could not reject"),
        ((9, 9), {"n_permutations": 18}, "at least 19"),
        ((9, 9), {"n_permutations": 5, "method": "mmd", "null": "spectrum"}, "at least 19"),
        ((9, 9), {"kappa": 2.5}, "cancels or reverses"),
    ],
)
def test_a_test_that_cannot_reject_says_so(sizes, options, message):
    with pytest.warns(er.ResultWarning, match=message):
        assert er.two_sample_test(*samples(*sizes, shift=50), **options).pvalue > 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "omnibs"}, "Did you mean 'omnibus'"),
        ({"method": "mmd", "kappa": 1}, "kappa is RMMD's"),
        ({"method": "omnibus", "kappa": (1, 0)}, "kappa is RMMD's"),
        ({"method": "ks", "kernel": "periodic-cosh"}, "uses no kernel"),
        ({"method": "hall", "null": "moments"}, "method='hall', null must be"),
        ({"null": "bootstrap"}, "method='rmmd', null must be"),
        ({"null": "asymptotic"}, "needs a fixed"),
        ({"method": "mmd", "null": "spectrum", "paired": True}, "assumes independent"),
        ({"method": "kfda", "null": "asymptotic", "paired": True}, "assumes independent"),
        ({"gamma": 0.1}, "for method='kfda' only"),
        ({"method": "kfda", "gamma": 0}, "positive number"),
        ({"method": "kfda", "kernel": lambda a, b: -a @ b.T}, "not positive definite"),
        ({"tune": "grid"}, "tune must be one of"),
        ({"tune": "cv", "null": "moments"}, "every permutation repeats"),
        ({"tune": "cv", "method": "omnibus"}, "already tries"),
        ({"tune": "cv", "method": "runs"}, "no kernel to tune"),
        ({"tune": "cv", "kernel": lambda a, b: a @ b.T}, "no width to tune"),
        ({"kappa": "best"}, "kappa must be"),
        ({"kernel": "periodic-log"}, "one angle a row"),
        ({"n_permutations": 0}, "n_permutations must be"),
        ({"rng": -1}, "rng must be"),
        ({"x": [[0, np.nan]] * 9}, "x has NaN"),
        ({"x": np.ones((9, 3))}, "same columns"),
        ({"x": np.ones((1, 2))}, "at least 2"),
        ({"x": np.ones((8, 2)), "paired": True}, "same number of rows"),
        ({"x": np.broadcast_to(1.0, (3_000_000, 2))}, "GiB of memory"),
    ],
)
def test_bad_input_is_named(options, message):
    x, y = samples(9, 9)
    with pytest.raises(er.InputError, match=message):
        er.two_sample_test(**{"x": x, "y": y} | options)


def test_the_default_test_leaves_scipys_heavy_parts_unloaded():
    code = (
        "import sys, eeg_rmmd as er; er.two_sample_test(range(9), range(3, 12));"
        "print([m for m in ('scipy.stats', 'scipy.sparse', 'scipy.spatial') if m in sys.modules])"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "[]"
