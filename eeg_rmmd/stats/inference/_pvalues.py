"""P-values from resampled values: for one test, and corrected by the maximum over many."""

import numpy as np

from ..._core._typing import Array

# Values of order one that are this close are ties that rounding has split.
TIE = 1e-9  # float64 throughout
TIE_MOMENTS = 1e-6  # float64, with variances taken from sums of squares
TIE_ENGINE = 1e-5  # float32 terms, added up in float64
TIE_SINGLE = 1e-4  # float32 throughout


def resampled_pvalue(observed: Array, resampled: Array, tie: float = TIE) -> Array:
    """Return (exceedances + 1) / (resamples + 1), for values of order one; ties count."""
    threshold = observed - tie * (1 + np.abs(observed))
    exceedances = np.count_nonzero(resampled >= threshold[..., np.newaxis], axis=-1)
    return (exceedances + 1) / (resampled.shape[-1] + 1)


def rank_pvalue(values: Array, tie: float = TIE) -> float:
    """Return the p-value of the first of ``values`` among the rest."""
    return float(resampled_pvalue(values[0], values[1:], tie))


def max_pvalues(
    scores: Array,
    tie: float = TIE,
    *,
    axis: int | None = None,
    uncorrected: Array | float = 0.0,
) -> Array:
    """Return family-wise p-values from scores (..., 1 + n_resamples) that share their resamples.

    The family is all the tests, or those along ``axis``. No result is below ``uncorrected``.
    """
    family = tuple(range(scores.ndim - 1)) if axis is None else axis
    maxima = scores[..., 1:].max(axis=family, keepdims=True)
    return np.maximum(resampled_pvalue(scores[..., 0], maxima, tie), uncorrected)
