"""A kernel test's forms from a feature map, at a cost that is linear in the rows."""

import numpy as np

from ..._core._typing import Array
from ..inference._forms import Forms
from ._trials import Design


def unit_terms(design: Design, features: Array) -> Array:
    """Return features (..., m + n) as terms whose sum under ``weights`` is the mean difference."""
    shares = design.shares
    gain = design.weights[0, 0] @ design.collapse(shares) / (shares @ shares)
    return design.collapse(features) / float(gain)


def feature_forms(design: Design, features: Array) -> Forms:
    """Return MMD² and the entropy contrast of the kernel ``features @ features.T``, as `Forms`.

    The cumulants are the limits for many rows.
    """
    mean = features.mean(axis=0, dtype=np.float64)
    terms = unit_terms(design, (features - mean.astype(features.dtype)).T)
    differences = (design.weights[0] @ terms.T).astype(float)
    noise = (terms @ terms.T).astype(float)
    square, along = noise @ noise, noise @ mean
    values = np.stack([np.vecdot(differences, differences) - noise.trace(), differences @ mean])
    cumulants = [
        2 * square.trace(),
        mean @ along,
        8 * np.vdot(square, noise),
        0,
        2 * along @ along,
        0,
        48 * np.vdot(square, square),
        8 * along @ noise @ along,
    ]
    p, q = np.array([design.m, design.n]) / (design.m + design.n)
    weights = np.array([[1, 0], [q**2, 2 * q], [p**2, -2 * p]])
    return Forms(values, np.array(cumulants), weights, mean @ mean)
