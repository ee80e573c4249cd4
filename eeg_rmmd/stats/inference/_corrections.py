"""Corrections for multiple comparisons."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._core._errors import InputError, check_choice
from ..._core._typing import Array
from .._validate import check_count, check_fraction

_FROM_PVALUES = ("sidak", "holm", "fdr_bh", "none")
CORRECTIONS = (*_FROM_PVALUES, "max")


def sidak_level(alpha: float, n_tests: int) -> float:
    """Return the per-test level that holds the family-wise error at ``alpha``.

    Examples
    --------
    >>> f"{sidak_level(0.05, 2016):.2g}"
    '2.5e-05'
    """
    check_fraction("alpha", alpha)
    check_count("n_tests", n_tests)
    # 1 - (1 - alpha) ** (1 / n), in a form that keeps its digits for large n.
    return -math.expm1(math.log1p(-alpha) / n_tests)


def correct_pvalues(pvalues: ArrayLike, *, correction: str = "sidak") -> Array:
    """Correct a family of p-values, so that they can be compared with alpha itself.

    Parameters
    ----------
    pvalues : array
        The family, in any shape. Every entry counts as a test, so give a symmetric matrix's upper
        triangle only.
    correction : {"sidak", "holm", "fdr_bh", "none"}
        Šidák's and Holm's corrections hold the family-wise error, Benjamini and Hochberg's the
        false discovery rate. The permutation maximum needs the resamples, so it is an option of the
        tests themselves.

    Returns
    -------
    array
        The corrected p-values, in the same shape.

    Examples
    --------
    >>> correct_pvalues([0.01, 0.04, 0.03], correction="holm").round(2)
    array([0.03, 0.06, 0.06])
    """
    check_choice("correction", correction, _FROM_PVALUES)
    p = np.array(pvalues, dtype=np.float64).ravel()
    if not np.all((p >= 0) & (p <= 1)):
        raise InputError("p-values must lie between 0 and 1, and cannot be NaN.")
    if correction == "sidak":
        with np.errstate(divide="ignore"):
            p = -np.expm1(p.size * np.log1p(-p))
    elif correction == "holm":
        order = np.argsort(p)
        p[order] = np.maximum.accumulate(p[order] * np.arange(p.size, 0, -1)).clip(max=1)
    elif correction == "fdr_bh":
        from scipy.stats import false_discovery_control  # scipy.stats is slow to import

        p = false_discovery_control(p)
    return p.reshape(np.shape(pvalues))
