"""Tests across subjects. Arrays have a row a subject and a column an electrode; NaN is missing.

Kernel scores are not flipped in sign or t-tested against zero here. They are skewed under the
null, and since a true distance is never negative, "the mean is zero" says no more than "no subject
has an effect". That hypothesis is tested exactly, and the population is described by a prevalence.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core._typing import Array
from ..inference._corrections import correct_pvalues
from ..inference._pvalues import TIE_MOMENTS, resampled_pvalue
from ._designs import MIN_ARM, Arms, SkewedArms, chunks

_CONSTANT = 1e-10  # a variance, as a share of the pooled one


class ElectrodeTests(NamedTuple):
    """One test for each electrode; NaN where there were too few subjects for one."""

    statistic: Array
    pvalue: Array
    corrected: Array


def combine_subjects(pvalues: Array) -> ElectrodeTests:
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
    return ElectrodeTests(statistic, pvalue, corrected)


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
) -> ElectrodeTests:
    """Compare two arms by a skew-corrected Welch's t, permuting whole subjects.

    The maximum corrects over electrodes. Where the arms' spreads could mislead that, a p-value is
    the larger of this one and that of `SkewedArms`.
    """
    arms, pooled = Arms(len(a), len(b), n_permutations, rng), np.concatenate([a, b])
    sizes = arms.sizes(np.isfinite(pooled))
    tested = sizes.min(axis=0) >= MIN_ARM
    result = ElectrodeTests(*np.full((3, a.shape[1]), np.nan))
    if not tested.any():
        return result
    pooled = pooled[:, np.newaxis, tested, np.newaxis]
    varies = np.nanmax(pooled, axis=0) > np.nanmin(pooled, axis=0)
    pooled = pooled / np.where(varies, np.nanstd(pooled, axis=0), np.inf)

    def run(design: Arms) -> tuple[Array, Array]:
        moments = design.raw_moments(pooled, 3, np.float64)
        parts = [
            _welch(moments(rows)[..., 0, :, 0], sizes[:, tested])
            for rows in chunks(1 + n_permutations, 8 * pooled[0].size + len(pooled))
        ]
        return parts[0][0][0], np.concatenate([scores for _, scores in parts]).T

    result.statistic[tested], scores = run(arms)
    nulls = [scores[:, 1:]]
    if second := SkewedArms.if_needed(arms, pooled):
        nulls.append(run(second)[1][:, 1:])
    for column, tails in ((result.pvalue, nulls), (result.corrected, [n.max(0) for n in nulls])):
        column[tested] = np.max([resampled_pvalue(scores[:, 0], t, TIE_MOMENTS) for t in tails], 0)
    return result


def _welch(raw_moments: Array, sizes: Array) -> tuple[Array, Array]:
    """Return t for each relabelling and standardized column, and |t| on the normal scale."""
    moments = []
    for (mean, squares, cubes), n in zip(raw_moments, sizes, strict=True):
        variance, third = squares - mean**2, cubes - 3 * mean * squares + 2 * mean**3
        # The floor keeps a constant arm finite, and its rounding out of the ranking.
        error = np.maximum(variance, _CONSTANT) / (n - 1)
        third = np.where(variance > _CONSTANT, third, 0) / ((n - 1) * np.maximum(n - 2, 1))
        moments.append((mean, error, third, error**2 / (n - 1)))
    (mean_a, error_a, third_a, spread_a), (mean_b, error_b, third_b, spread_b) = moments
    error = error_a + error_b
    t, skew = (mean_a - mean_b) / np.sqrt(error), (third_a - third_b) / error**1.5
    # Hall's transformation. The measures are skewed, and without it an arm that is only noisier,
    # as with fewer trials, passes for one with a lower mean.
    t = t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6
    df = error**2 / (spread_a + spread_b)
    # Wallace's approximation. Without it, the electrodes with few subjects would own the maximum.
    return t, (8 * df + 1) / (8 * df + 3) * np.sqrt(df * np.log1p(t**2 / df))
