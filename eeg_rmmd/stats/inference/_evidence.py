"""Evidence from many features, and one scale for evidence of different kinds.

A feature's squared standardized difference, z², is MMD² under a linear kernel. The soft maximum
log mean exp(beta z²) fuses such kernels with no data held out (Biggs, Schrab and Gretton 2023). It
is the logarithm of a Bayes factor for an effect in one of the features.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ..._core._typing import Array

# The effects looked for raise a chi-square's mean by this many times the root of its degrees of
# freedom. For one degree that gives beta = 0.4.
_EFFECT = 4.0
_QUANTILES = np.array([0.5, 0.9])
_GUMBEL = -np.log(-np.log(_QUANTILES))


def chi_square_evidence(values: Array, dof: Array | float) -> Array:
    """Return the log Bayes factor of values that are chi-square under the null."""
    gain = _EFFECT / dof**0.5
    evidence = values * (gain / (2 + 2 * gain))
    evidence -= np.asarray(dof / 2 * np.log1p(gain), values.dtype)
    return evidence


def soft_maximum(evidence: Array, prior: Array) -> Array:
    """Return the log of the weighted mean of exp(evidence), over axis -2. It overwrites it."""
    peak = evidence.max(axis=-2, keepdims=True)
    evidence -= peak
    # The floor keeps float32 clear of subnormal numbers, which are slow.
    np.maximum(evidence, -60, out=evidence)
    return np.log(prior @ np.exp(evidence, out=evidence)) + peak[..., 0, :]


def gumbel_scale(values: Array, reference: Array) -> Array:
    """Shift and stretch ``values`` as it takes to make ``reference`` a standard Gumbel sample.

    The last axis is the relabellings. A maximum, hard or soft, has about that law. The fit is by
    two quantiles, because the observed value must count like any other for the test to be exact,
    and a strong effect would inflate the moments and so hide itself.
    """
    places = np.round(_QUANTILES * (reference.shape[-1] - 1)).astype(int)
    ordered = np.sort(reference, axis=-1)
    low, high = ordered[..., places[:1]], ordered[..., places[1:]]
    stretch = float(_GUMBEL[1] - _GUMBEL[0]) / np.maximum(high - low, 0.02)
    return (values - low) * stretch + float(_GUMBEL[0])


def fuse(scaled: Sequence[Array] | Array, weights: Sequence[float]) -> Array:
    """Return the soft maximum of several kinds of evidence that are on `gumbel_scale`."""
    prior = np.array(weights, np.float32) / np.float32(sum(weights))
    return soft_maximum(np.stack(list(scaled), axis=-2), prior)


def normal_scores(values: Array) -> Array:
    """Return resampled soft maxima (..., 1 + n_resamples) on the scale of a standard normal."""
    scaled = np.maximum(gumbel_scale(values, values), -3).astype(float)
    log_p = np.log(-np.expm1(-np.exp(-np.minimum(scaled, 30)))) - np.maximum(scaled - 30, 0)
    return -special.ndtri_exp(log_p)
