"""RMMD as a divergence for clustering, and its standard error."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core._errors import InputError
from ..._core._resources import check_memory
from ..._core._typing import Array
from .._validate import as_samples
from ..kernels._kernels import Kernel, kernel_matrix, resolve_kernel
from ..kernels._statistics import fixed_penalties, mean_kernel


def divergence_matrix(
    samples: Sequence[ArrayLike] | Mapping[Any, ArrayLike] | Array,
    *,
    kappa: float = 0.0,
    kernel: str | Kernel = "gaussian",
    biased: bool = True,
) -> Array:
    """Return the RMMD between every two samples, as distances that SciPy can cluster.

    Parameters
    ----------
    samples : sequence or mapping of arrays, each of shape (n_i, n_features)
        The things to cluster, such as electrodes with their trials.
    kappa : float
        0 gives MMD². A negative kappa adds to the divergences of narrow samples, so that broad ones
        merge first, as Danafar et al. (2013) propose.
    kernel : str, kernel object or callable
        As for `mmd`. One width serves all pairs.
    biased : bool
        Whether to keep each row's kernel value with itself. The biased MMD² is a squared distance,
        but grows as samples get smaller: with very unequal sizes use False.

    Returns
    -------
    array, shape (n_samples, n_samples)
        Symmetric, non-negative, and zero on the diagonal. If a divergence is negative (kappa above
        0, or ``biased=False``), all are raised until the smallest is zero. That changes no merge of
        single, complete or average linkage.

    Examples
    --------
    >>> from scipy.cluster.hierarchy import fcluster, linkage
    >>> from scipy.spatial.distance import squareform
    >>> samples = [[0, 1, 2], [1, 2, 3], [10, 11, 12], [11, 12, 13]]
    >>> tree = linkage(squareform(divergence_matrix(samples, kappa=-0.5)), "average")
    >>> fcluster(tree, 2, "maxclust").tolist()
    [1, 1, 2, 2]
    """
    kp, kq = fixed_penalties(kappa)
    if kp != kq:
        raise InputError("A divergence for clustering must be symmetric: give one kappa.")
    if not np.iterable(samples):
        raise InputError(f"samples must be a sequence or a mapping of arrays, not {samples!r}.")
    named = samples.items() if isinstance(samples, Mapping) else enumerate(samples)
    given = {f"sample {name!r}": values for name, values in named}
    if len(given) < 2:
        raise InputError(f"There are {len(given)} sample(s), and at least 2 are needed.")
    arrays = as_samples(given, min_rows=1 if biased else 2)
    k = resolve_kernel(kernel, arrays)
    norms = [(1 - kp) * mean_kernel(k, rows, biased=biased) for rows in arrays]
    values = np.array(
        [
            norms[i] + norms[j] - 2 * mean_kernel(k, arrays[i], arrays[j])
            for i, j in itertools.combinations(range(len(arrays)), 2)
        ]
    )
    upper = np.zeros((len(arrays), len(arrays)))
    upper[np.triu_indices_from(upper, 1)] = values - min(values.min(), 0)
    return upper + upper.T


def standard_error(
    x: ArrayLike,
    y: ArrayLike,
    *,
    kappa: float | tuple[float, float] = 1.0,
    kernel: str | Kernel = "gaussian",
    paired: bool = False,
) -> float:
    """Estimate the standard error of `rmmd`, by Hoeffding's ``4 Var(E[h | z]) / n``.

    It is for an interval around a difference that exists. For a p-value use `two_sample_test`.

    Parameters
    ----------
    x, y, kappa, kernel
        As for `rmmd`; ``kappa=0`` gives the standard error of `mmd`. The kernel's width is taken as
        given, also where it came from these samples.
    paired : bool
        Whether row i of ``x`` and row i of ``y`` belong together.

    Returns
    -------
    float
        The standard error. It errs on the large side where the samples hardly differ.

    Examples
    --------
    >>> round(standard_error([0, 1, 2, 4], [5, 6, 7, 9], kappa=0), 2)
    0.34
    """
    kp, kq = fixed_penalties(kappa)
    x, y = as_samples({"x": x, "y": y}, paired=paired, min_rows=3)
    check_memory(16 * max(len(x), len(y)) ** 2, "This standard error", "use fewer rows")
    return math.sqrt(hoeffding_variance(x, y, (kp, kq), resolve_kernel(kernel, [x, y]), paired))


def hoeffding_variance(
    x: Array, y: Array, penalties: tuple[float, float], kernel: Kernel, paired: bool
) -> float:
    """Return RMMD's variance from its projections on single rows."""
    projections = []
    between = kernel_matrix(kernel, x, y)
    for rows, kappa, across in zip((x, y), penalties, (between, between.T), strict=True):
        within = _mean_with_others(kernel_matrix(kernel, rows, rows))
        other = _mean_with_others(across) if paired else across.mean(axis=1)
        projections.append((1 - kappa) * within - other)
    if paired:
        projections = [projections[0] + projections[1]]
    return float(sum(4 * values.var(ddof=1) / len(values) for values in projections))


def _mean_with_others(block: Array) -> Array:
    return (block.sum(axis=1) - block.diagonal()) / (len(block) - 1)
