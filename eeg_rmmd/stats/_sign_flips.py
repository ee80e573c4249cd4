"""The paired null: swapping the two members of a pair flips a sign.

With ``H_ij = k(x_i, x_j) + k(y_i, y_j) - k(x_i, y_j) - k(y_i, x_j)``, and ``l_i`` the summed kernel
value of x_i with both samples' other rows minus that of y_i, the signs s give
``n(n - 1) MMD² = s'Hs`` and ``n(n - 1) (a - b) = s'l``. No row meets its own partner.
"""

from collections.abc import Callable

import numpy as np

from .._typing import Array
from ._forms import Forms, quadratic_forms, square_traces

# MMD², a and b in terms of s'Hs and s'l. The sum a + b + 2c does not move.
_WEIGHTS = np.array([[1, 0], [1 / 4, 1 / 2], [1 / 4, -1 / 2]])
# Differences this far below the kernel's values are float64's rounding, not data.
_ROUNDING = 1e-14


def draw_signs(rng: np.random.Generator, n_resamples: int, n_pairs: int) -> Array:
    """Return random signs, shape (n_resamples, n_pairs)."""
    return 2.0 * rng.integers(2, size=(n_resamples, n_pairs), dtype=np.int8) - 1


def paired_differences(kxx: Array, kyy: Array, kxy: Array) -> tuple[Array, Array]:
    """Return H and l from three float64 kernel blocks."""
    h = (kxx - kxy) + (kyy - kxy.T)
    first_order = (kxx - kyy) + (kxy - kxy.T)
    np.fill_diagonal(h, 0)
    np.fill_diagonal(first_order, 0)
    rounding = _ROUNDING * max(np.abs(kxx.diagonal()).max(), np.abs(kyy.diagonal()).max())
    linear = first_order.sum(axis=1)
    if np.abs(h).max() <= 10 * rounding:
        h[:] = 0
    if np.abs(linear).max() <= rounding * len(h):
        linear[:] = 0
    return h, linear


def sign_flip_forms(
    h: Array,
    linear: Array,
    a_plus_b: float,
    signs: Array,
    traces: Callable[[Array], tuple[float, float]] = square_traces,
) -> Forms:
    """Return the forms s'Hs and s'l, as observed and at each row of ``signs``."""
    n = len(h)
    values = np.empty((2, 1 + len(signs)))
    values[:, 0] = (h @ np.ones(n, h.dtype)).sum(dtype=np.float64), linear.sum()
    if len(signs):
        values[:, 1:] = quadratic_forms(h, signs), signs @ linear
    row_squares = np.vecdot(h, h).astype(np.float64)
    h_linear = (h @ linear.astype(h.dtype)).astype(np.float64)
    cubes, fourths = traces(h)
    cumulants = [
        2 * row_squares.sum(),
        linear @ linear,
        8 * cubes,
        0,
        2 * linear @ h_linear,
        0,
        # Normal weights would give 48 tr H⁴, and signs about 96 Σ(H²)_ii² less. The exact value
        # left the fitted tail up to 1.5 times too liberal at 2.5e-5, and the normal one 1.15 times
        # at 0.05, so the fit gets the value half way.
        48 * (fourths - row_squares @ row_squares),
        8 * h_linear @ h_linear,
    ]
    weights = _WEIGHTS / (n * (n - 1))
    pooled = a_plus_b / 2 - weights[1, 0] * values[0, 0]
    return Forms(values, np.array(cumulants), weights, pooled)


def mean_off_diagonal(matrix: Array) -> float:
    """Return the mean of a square matrix without its diagonal."""
    n = len(matrix)
    return float(matrix.sum(dtype=np.float64) - matrix.trace(dtype=np.float64)) / (n * (n - 1))
