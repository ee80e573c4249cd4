"""A null distribution's tail from its cumulants, on the scale of a standard normal."""

import numpy as np
from scipy import special

from ..._core._typing import Array

_LOWEST_SCORE = -8.0  # p is 1 to fifteen digits


def upper_score(t: Array, skewness: Array, kurtosis: Array) -> Array:
    """Return the normal score whose upper tail is that of the standardized value ``t``.

    A kernel statistic is close to a weighted sum of chi-squares, and its far tail belongs to the
    few largest weights. So the model is one scaled chi-square plus a normal for all the small ones,
    matched to the skewness and the excess kurtosis. Pearson III, the case without the normal,
    spreads the skewness over too many equal weights and is 2 to 5 times too liberal at 2.5e-5.
    A null skewed to the left gets the normal tail, which is on the safe side.
    """
    is_skewed = skewness > 1e-3
    if not is_skewed.any():
        return np.maximum(t, _LOWEST_SCORE)
    skewness = np.where(is_skewed, skewness, 1.0)
    # The weight lies between Pearson III's and that of a single chi-square with all the skewness.
    weight = np.maximum(np.minimum(kurtosis / (6 * skewness), np.cbrt(skewness) / 2), skewness / 4)
    dof = skewness / (8 * weight**3)
    score = _saddlepoint_score(t, weight, dof)
    if (dof < 0.999).any():
        # Then there is no normal part, and the saddlepoint is poor but the chi-square is exact.
        exact = -special.ndtri(special.chdtrc(dof, np.maximum(t / weight + dof, 0)))
        score = np.where((dof < 0.999) & (exact < np.inf), exact, score)
    return np.maximum(np.where(is_skewed, score, t), _LOWEST_SCORE)


def two_sided_score(t: Array, skewness: Array, kurtosis: Array) -> Array:
    """Return the normal score whose upper tail is the chance of a value as far from zero."""
    log_p = np.logaddexp(
        special.log_ndtr(-upper_score(np.abs(t), skewness, kurtosis)),
        special.log_ndtr(-upper_score(np.abs(t), -skewness, kurtosis)),
    )
    return np.maximum(-special.ndtri_exp(np.minimum(log_p, 0)), _LOWEST_SCORE)


def _saddlepoint_score(t: Array, weight: Array, dof: Array) -> Array:
    """Return Barndorff-Nielsen's r* for ``weight (chi²(dof) - dof) + normal``, of variance 1."""
    chi_variance = 2 * dof * weight**2
    normal_variance = np.maximum(1 - chi_variance, 1e-12)
    # r* is 0/0 at the mean, and smooth around it.
    t = np.where(np.abs(t) < 1e-4, 1e-4, t)
    # The saddlepoint s solves K'(s) = t, a quadratic; each branch avoids its own cancellation.
    a, b = 2 * weight * normal_variance, chi_variance + normal_variance + 2 * weight * t
    far = np.abs(b) + np.sqrt(b**2 - 4 * a * t)
    s = np.where(b > 0, 2 * t / far, -far / (2 * a))
    tilt = 2 * weight * s
    generating = -dof / 2 * (np.log1p(-tilt) + tilt) + normal_variance * s**2 / 2
    w = np.sign(t) * np.sqrt(2 * (s * t - generating))
    u = s * np.sqrt(chi_variance / (1 - tilt) ** 2 + normal_variance)
    return w + np.log(u / w) / w


def largest_score(scores: Array, n_looks: int) -> Array:
    """Return the normal score of the largest of ``n_looks`` independent standard normal scores."""
    log_one = special.log_ndtr(-scores)
    below = 1 - np.exp(log_one)
    log_p = log_one + np.log1p(sum(below**k for k in range(1, n_looks)))
    return -special.ndtri_exp(np.minimum(log_p, -1e-15))
