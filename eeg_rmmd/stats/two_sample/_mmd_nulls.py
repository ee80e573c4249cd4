"""MMD's classical nulls: the bootstrap, and the spectrum of the Gram matrix."""

import numpy as np

from ..._core._typing import Array
from ..inference._pvalues import rank_pvalue


def mmd_test(
    matrix: Array, m: int, null: str, n_draws: int, rng: np.random.Generator
) -> tuple[float, float]:
    """Return the unbiased MMD² of the first m rows against the rest, and its p-value."""
    size = len(matrix)
    n, centred = size - m, double_centred(matrix)
    first = (np.arange(size) < m).astype(float)[np.newaxis]
    statistic = float(_counted_mmd(centred, first, 1 - first)[0])
    if null == "bootstrap":
        chances = np.full(size, 1 / size)
        counts = (rng.multinomial(count, chances, n_draws).astype(float) for count in (m, n))
        draws = _counted_mmd(centred, *counts)
    else:
        spectrum = np.linalg.eigvalsh(centred) / size
        draws = (1 / m + 1 / n) * chi_square_sums(spectrum, n_draws, rng)
    # Where all rows are equal, only rounding is left, and it must tie.
    unit = max(np.abs(centred).max() / size, 1e-6 * np.abs(matrix).max(), np.finfo(float).tiny)
    return statistic, rank_pvalue(np.append(statistic, draws) / unit)


def double_centred(matrix: Array) -> Array:
    """Return the kernel matrix of the features minus their pooled mean."""
    effects = matrix.mean(axis=1)
    effects -= effects.mean() / 2
    centred = matrix - effects
    centred -= effects[:, np.newaxis]
    return centred


def chi_square_sums(weights: Array, n_draws: int, rng: np.random.Generator) -> Array:
    """Return draws of Σ weight (χ²₁ - 1)."""
    return (rng.standard_normal((n_draws, len(weights))) ** 2 - 1) @ weights


def _counted_mmd(matrix: Array, in_x: Array, in_y: Array) -> Array:
    """Return the unbiased MMD² of samples that hold each row so many times."""
    m, n, own = in_x[0].sum(), in_y[0].sum(), matrix.diagonal()
    with_x = in_x @ matrix
    a = (np.vecdot(with_x, in_x) - in_x @ own) / (m * (m - 1))
    b = (np.vecdot(in_y @ matrix, in_y) - in_y @ own) / (n * (n - 1))
    return a + b - 2 * np.vecdot(with_x, in_y) / (m * n)
