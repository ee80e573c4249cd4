"""Tests across subjects. Arrays have a row a subject and a column an electrode; NaN is missing.

Kernel scores are not flipped in sign or t-tested against zero here. They are skewed under the
null, and since a true distance is never negative, "the mean is zero" says no more than "no subject
has an effect". That hypothesis is tested exactly, and the population is described by a prevalence.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core._typing import Array
from ..designs._permutations import labels_from_keys
from ..inference._calibration import resampled_pvalue
from ..inference._corrections import correct_pvalues

MIN_GROUP = 2
_CELLS_AT_ONCE = 2**20
_CONSTANT = 1e-10  # a variance, as a share of the pooled one


class GroupTest(NamedTuple):
    """One test for each electrode; NaN where there were too few subjects for one."""

    statistic: Array
    pvalue: Array
    corrected: Array


def combine_subjects(pvalues: Array) -> GroupTest:
    """Test that no subject has an effect at an electrode, by Fisher's method and Holm's correction.

    Subjects are independent and each p-value is valid whatever its trial count, so nothing is
    assumed about trial counts, missing electrodes or the dependence between electrodes.
    """
    n = np.isfinite(pvalues).sum(axis=0)
    logs = np.log(np.maximum(pvalues, np.finfo(float).tiny))
    statistic = np.where(n > 0, np.abs(2 * np.nansum(logs, axis=0)), np.nan)
    pvalue = special.chdtrc(2 * n, statistic)
    corrected = pvalue.copy()
    corrected[n > 0] = correct_pvalues(pvalue[n > 0], correction="holm")
    return GroupTest(statistic, pvalue, corrected)


def share_bounds(k: Array, n: Array, tail: float) -> tuple[Array, Array]:
    """Return Clopper and Pearson's bounds on a share, each wrong with chance ``tail`` at most."""
    low = np.where(k > 0, special.betaincinv(k, n - k + 1, tail), 0.0)
    high = np.where(k < n, special.betaincinv(k + 1, n - k, 1 - tail), 1.0)
    return low, high


def least_prevalence(pvalues: Array, alpha: float) -> Array:
    """Return lower bounds on the share of the population that has an effect at each electrode.

    They hold together with confidence 1 - alpha. A subject's test rejects with chance at most
    g + (1 - g) alpha if a share g has the effect, with equality only at full power.
    """
    n = np.isfinite(pvalues).sum(axis=0)
    rejecting, _ = share_bounds((pvalues <= alpha).sum(axis=0), n, alpha / max((n > 0).sum(), 1))
    return np.where(n > 0, np.maximum(rejecting - alpha, 0) / (1 - alpha), np.nan)


def compare_subjects(
    a: Array, b: Array, n_permutations: int, rng: np.random.Generator
) -> GroupTest:
    """Compare two groups by a skew-corrected Welch's t, permuting whole subjects.

    The maximum corrects over electrodes. Each keeps its own group sizes under permutation, or one
    that a group mostly lacks would be set against a null made of better balanced samples.
    """
    sizes = np.stack([np.isfinite(group).sum(axis=0) for group in (a, b)])
    tested = sizes.min(axis=0) >= MIN_GROUP
    result = GroupTest(*np.full((3, a.shape[1]), np.nan))
    if not tested.any():
        return result
    pooled = np.concatenate([a, b])[:, tested]
    pooled = (pooled - np.nanmean(pooled, axis=0)) / np.where(
        np.nanmax(pooled, axis=0) > np.nanmin(pooled, axis=0), np.nanstd(pooled, axis=0), np.inf
    )
    patterns, pattern_of = np.unique(np.isfinite(pooled).T, axis=0, return_inverse=True)
    scores = np.empty((1 + n_permutations, pooled.shape[1]))
    statistic = np.empty(pooled.shape[1])
    step = max(_CELLS_AT_ONCE // len(pooled), 1)
    for start in range(1, 1 + n_permutations, step):
        # The electrodes share these keys, and so keep their dependence.
        keys = rng.random((min(step, 1 + n_permutations - start), len(pooled)))
        for index, present in enumerate(patterns):
            columns = np.flatnonzero(pattern_of == index)
            labels = labels_from_keys(keys[:, present], int(present[: len(a)].sum()))
            t, score = _welch(pooled[np.ix_(present, columns)], labels)
            statistic[columns], scores[0, columns] = t[0], score[0]
            scores[start : start + len(keys), columns] = score[1:]
    result.statistic[tested] = statistic
    result.pvalue[tested] = [resampled_pvalue(s[0], s[1:], 1e-6) for s in scores.T]
    result.corrected[tested] = resampled_pvalue(scores[0], scores[1:].max(axis=1), 1e-6)
    return result


def _welch(values: Array, labels: Array) -> tuple[Array, Array]:
    """Return t for each labelling and standardized column, and |t| on the normal scale."""
    moments = []
    for members in (labels, 1 - labels):
        n = members[0].sum()
        mean, squares, cubes = (members @ values**power / n for power in (1, 2, 3))
        variance, third = squares - mean**2, cubes - 3 * mean * squares + 2 * mean**3
        # The floor keeps a constant group finite, and its rounding out of the ranking.
        error = np.maximum(variance, _CONSTANT) / (n - 1)
        third = np.where(variance > _CONSTANT, third, 0) / ((n - 1) * max(n - 2, 1))
        moments.append((mean, error, third, error**2 / (n - 1)))
    (mean_a, error_a, third_a, spread_a), (mean_b, error_b, third_b, spread_b) = moments
    error = error_a + error_b
    t, skew = (mean_a - mean_b) / np.sqrt(error), (third_a - third_b) / error**1.5
    # Hall's transformation. The measures are skewed, and without it a group that is only noisier,
    # as with fewer trials, passes for one with a lower mean.
    t = t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6
    df = error**2 / (spread_a + spread_b)
    # Wallace's approximation. Without it, the electrodes with few subjects would own the maximum.
    return t, (8 * df + 1) / (8 * df + 3) * np.sqrt(df * np.log1p(t**2 / df))
