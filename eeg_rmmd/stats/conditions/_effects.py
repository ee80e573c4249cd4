"""How much two conditions differ: MMD² and the difference of their entropies, with intervals."""

import math

import numpy as np
from scipy import special

from ..._core._typing import Array
from ..designs._features import unit_terms
from ..designs._trials import Design, Reduced
from ..inference._forms import Forms, square_traces

_TAIL = 0.025  # on each side of a 95% interval


def distance_interval(design: Design, reduced: Reduced) -> tuple[float, float]:
    """Return a 95% interval for the population's MMD².

    The estimate is a skewed quadratic form near zero and normal far from it, so neither a standard
    error nor the bootstrap will do. It is modelled as ``scale (chi²(dof, MMD² / scale) - dof)``,
    which has both limits, and the interval holds the values of MMD² that this does not reject.
    """
    estimate = float(reduced.forms.mix(mmd=1).observed)
    # Scaled so that the estimate is the sum of all entries, one row a trial (or a pair).
    terms = reduced.w * np.outer(design.contrast, design.contrast * reduced.forms.weights[0, 0])
    shares = design.contrast**2 / (design.contrast @ design.contrast)
    rows = terms.sum(axis=1) - estimate * shares
    # Without the observed difference, what is left is the noise within the conditions.
    shift = np.outer(rows + estimate * shares / 2, shares)
    terms -= shift
    terms -= shift.T
    np.fill_diagonal(terms, 0)
    return _interval(design, estimate, rows, terms)


def _interval(design: Design, estimate: float, rows: Array, noise: Array) -> tuple[float, float]:
    """Return it from each unit's term along the difference, and the noise's quadratic form."""
    size = float(np.linalg.norm(noise))
    if size < 1e-12:
        return max(estimate, 0.0), max(estimate, 0.0)
    null_variance = 2 * size**2
    null_scale = size * max(square_traces((noise / size).astype(np.float32))[0], 0.05)
    # The jackknife's variance is 4 scale MMD² + 2 null_variance, which gives the scale along the
    # difference itself. The second term below makes that the null's scale when there is none.
    jackknife = 4 * (rows @ rows) * (len(rows) / (len(rows) - 2)) ** 2
    scale = jackknife / (4 * max(estimate, 0) + 2 * null_variance / null_scale) or null_scale
    dof = null_variance / (2 * scale**2)
    # The scale is itself an estimate, and is allowed for as in Student's interval.
    tail = special.ndtr(special.stdtrit(min(design.m, design.n) - 1, _TAIL))
    # An estimate below zero is taken as zero, so that the interval is never empty.
    value = max(estimate, 0) / scale + dof
    low, high = (scale * _noncentrality(value, dof, chance) for chance in (1 - tail, tail))
    # The Gaussian kernel's MMD² cannot exceed 2.
    return min(low, 2.0), min(high, 2.0)


def _noncentrality(value: float, dof: float, chance: float) -> float:
    """Return the noncentrality at which a chi-square is below ``value`` with this ``chance``."""
    if special.chdtr(dof, value) <= chance:
        return 0.0
    if value > 1e4 or not 1e-9 < chance < 1 - 1e-9:
        # SciPy's search is slow or fails here, where the normal form serves.
        z = -special.ndtri(np.clip(chance, 1e-15, 1 - 1e-15))
        excess = value - dof
        return max(excess + 2 * z**2 + z * math.sqrt(4 * z**2 + 4 * excess + 2 * dof), 0.0)
    return float(special.chndtrinc(value, dof, chance))


def own_means(kernel: Array, m: int) -> Array:
    """Return each trial's mean kernel value with the other trials of its condition."""
    blocks = kernel[:m, :m], kernel[m:, m:]
    return np.concatenate([(k.sum(axis=1) - k.diagonal()) / (len(k) - 1) for k in blocks])


def entropy_difference(design: Design, forms: Forms, means: Array) -> tuple[float, ...]:
    """Return H(P) - H(Q) in nats and its 95% jackknife interval; ``means`` is from `own_means`."""
    a, b = float(forms.mix(a=1).observed), float(forms.mix(b=1).observed)
    if min(a, b) <= 0:
        return math.nan, math.nan, math.nan
    influence = [
        2 * (len(part) - 1) / max(len(part) - 2, 1) * (part - part.mean()) / norm
        for part, norm in zip(np.split(means, [design.m]), (a, b), strict=True)
    ]
    reach = -special.stdtrit(min(design.m, design.n) - 1, _TAIL)
    margin = reach * design.standard_error(np.concatenate(influence))
    return math.log(b / a), math.log(b / a) - margin, math.log(b / a) + margin


def feature_effects(design: Design, forms: Forms, features: Array) -> tuple[float, ...]:
    """Return `distance_interval` and then `entropy_difference`, from a kernel's features."""
    parts = np.split(features, [design.m])
    centres = [part.mean(axis=0) for part in parts]
    residuals = np.vstack([part - centre for part, centre in zip(parts, centres, strict=True)])
    terms = unit_terms(design, residuals.T) * design.weights[0, 0]
    rows = (design.shares @ features) @ terms
    interval = _interval(design, float(forms.mix(mmd=1).observed), rows, terms @ terms.T)
    means = np.concatenate([part @ centre for part, centre in zip(parts, centres, strict=True)])
    return *interval, *entropy_difference(design, forms, means.astype(float))
