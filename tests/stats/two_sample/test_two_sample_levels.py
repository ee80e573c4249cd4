"""How often each method and null rejects where nothing differs."""

import numpy as np
import pytest
from scipy import stats

import eeg_rmmd as er

pytestmark = pytest.mark.filterwarnings("ignore:With unequal sample sizes")


def awkward(rng):
    """Unequal sizes, with heavy tails in one feature and, half of the time, duplicate rows."""
    rows = np.column_stack([rng.standard_cauchy(24), rng.integers(2, size=24)])
    return np.split(np.sign(rows) if rng.random() < 0.5 else rows, [7])


def pairs(rng):
    shared = 2 * rng.normal(size=(20, 2))
    return shared + rng.normal(size=(2, 20, 2))


def normal(rng):
    return np.split(rng.normal(size=(70, 2)), [30])


def pvalues(draw, count, **options):
    rng = np.random.default_rng(0)
    options |= {"paired": draw is pairs, "rng": rng}
    return np.array([er.two_sample_test(*draw(rng), **options).pvalue for _ in range(count)])


@pytest.mark.parametrize("draw", [awkward, pairs])
@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({}, 300),
        ({"kappa": (1, 0.3)}, 300),
        *[({"method": method}, 200) for method in ("mmd", "kfda", "ks", "hall", "runs", "biau")],
        ({"method": "omnibus"}, 100),
        ({"method": "mmd", "tune": "cv"}, 100),
        ({"method": "mmd", "tune": "max-mmd"}, 100),
    ],
)
def test_permutation_pvalues_are_uniform(draw, options, count):
    # The whole distribution shows a faulty null with far fewer repetitions than its tail alone.
    p = pvalues(draw, count, n_permutations=39, **options)
    for alpha in (0.05, 0.2, 0.5):
        assert np.sum(p <= alpha) <= stats.binom.ppf(0.999, count, alpha)
    # Statistics with few values are conservative.
    is_discrete = options.get("method") in ("ks", "runs", "biau")
    assert np.mean(p <= 0.5) > (0.2 if is_discrete else 0.35)


@pytest.mark.parametrize(
    ("draw", "options"),
    [
        *[
            (draw, options | {"null": "moments"})
            for draw in (normal, pairs)
            for options in ({}, {"method": "mmd"}, {"kappa": (1, 0.3)})
        ],
        (normal, {"method": "mmd", "null": "bootstrap", "n_permutations": 39}),
        (normal, {"method": "mmd", "null": "spectrum", "n_permutations": 39}),
        (normal, {"method": "kfda", "null": "spectrum", "n_permutations": 39}),
        (normal, {"method": "kfda", "null": "asymptotic"}),
    ],
)
def test_approximate_nulls_reject_about_one_in_twenty(draw, options):
    assert 0.02 <= np.mean(pvalues(draw, 400, **options) <= 0.05) <= 0.095


@pytest.mark.parametrize("draw", [normal, pairs])
def test_the_papers_null_hardly_ever_rejects(draw):
    assert np.mean(pvalues(draw, 200, kappa=1, null="asymptotic") <= 0.05) <= 0.01
