"""The witness function: where two samples differ."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._core._typing import Array
from .._validate import as_samples
from ._kernels import Kernel, kernel_matrix, resolve_kernel

_CHUNK_VALUES = 2**22


def witness(
    x: ArrayLike, y: ArrayLike, points: ArrayLike, *, kernel: str | Kernel = "gaussian"
) -> Array:
    """Evaluate the witness function, the difference of two samples' mean embeddings.

    It is positive where ``x`` is denser than ``y``, and negative where ``y`` is. It describes the
    samples and tests nothing: at their own rows it separates them a little even by chance.

    Parameters
    ----------
    x, y : array, shape (m, n_features) and (n, n_features)
        The samples. Rows are observations; a one-dimensional array is one feature.
    points : array, shape (n_points, n_features)
        Where to evaluate it: a grid, say, or single trials.
    kernel : str, kernel object or callable
        As for `mmd`. The default width comes from the samples, not from ``points``.

    Returns
    -------
    array, shape (n_points,)
        Each point's mean kernel value with ``x``, less that with ``y``. It is not normalized: its
        mean over ``x`` less its mean over ``y`` is ``mmd(x, y, biased=True)``.

    Examples
    --------
    >>> witness([0, 1, 2], [5, 6, 7], [1, 3, 6]).round(2)
    array([ 0.52,  0.12, -0.52])
    """
    x, y, points = as_samples({"x": x, "y": y, "points": points}, min_rows=1)
    k = resolve_kernel(kernel, [x, y])
    n_chunks = min(math.ceil(len(points) * max(len(x), len(y)) / _CHUNK_VALUES), len(points))
    return np.concatenate(
        [
            kernel_matrix(k, x, chunk).mean(axis=0) - kernel_matrix(k, y, chunk).mean(axis=0)
            for chunk in np.array_split(points, n_chunks)
        ]
    )
