"""The paired null: swapping the two members of a pair flips a sign.

With ``H_ij = k(x_i, x_j) + k(y_i, y_j) - k(x_i, y_j) - k(y_i, x_j)``, and ``l_i`` the summed kernel
value of x_i with both samples' other rows minus that of y_i, the signs s give
``n(n - 1) MMD² = s'Hs`` and ``n(n - 1) (a - b) = s'l``. No row meets its own partner.
"""

from typing import NamedTuple

import numpy as np

from ..._core._typing import Array
from ..inference._forms import (
    Forms,
    fourth_cumulant,
    quadratic_forms,
    square_traces,
    sum_of_products,
)

# MMD², a and b in terms of s'Hs and s'l. The sum a + b + 2c does not move.
_WEIGHTS = np.array([[1, 0], [1 / 4, 1 / 2], [1 / 4, -1 / 2]])
# Differences this far below the kernel's values are float64's rounding, not data.
_ROUNDING = 1e-14
# From this many pairs on, H² is the costliest step, and half of it is enough.
HALVES_FROM = 256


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


def paired_terms(kxx: Array, kyy: Array, kxy: Array) -> tuple[Array, Array, float]:
    """Return H, l and a + b, as `sign_flip_forms` takes them."""
    return *paired_differences(kxx, kyy, kxy), mean_off_diagonal(kxx) + mean_off_diagonal(kyy)


class Sums(NamedTuple):
    """All that the sign flips' cumulants need of H."""

    total: float  # of all entries
    row_squares: Array  # diag H²
    h_linear: Array  # Hl
    cubes: float  # tr H³
    fourths: float  # tr H⁴


def sign_flip_forms(h: Array, linear: Array, a_plus_b: float, signs: Array) -> Forms:
    """Return the forms s'Hs and s'l, as observed and at each row of ``signs``."""
    n = len(h)
    row_squares = np.vecdot(h, h).astype(np.float64)
    sums = Sums(
        (h @ np.ones(n, h.dtype)).sum(dtype=np.float64),
        row_squares,
        (h @ linear.astype(h.dtype)).astype(np.float64),
        *(square_traces(h) if n < HALVES_FROM else _traces_by_halves(h, row_squares)),
    )
    flipped = quadratic_forms(h, signs) if len(signs) else np.empty(0)
    return forms_from_sums(sums, linear, a_plus_b, flipped, signs)


def forms_from_sums(
    sums: Sums, linear: Array, a_plus_b: float, flipped: Array, signs: Array
) -> Forms:
    """Return the same without H itself. ``flipped`` is s'Hs at each row of ``signs``."""
    n = len(linear)
    values = np.empty((2, 1 + len(signs)))
    values[:, 0] = sums.total, linear.sum()
    if len(signs):
        values[:, 1:] = flipped, signs @ linear
    cumulants = [
        2 * sums.row_squares.sum(),
        linear @ linear,
        8 * sums.cubes,
        0,
        2 * linear @ sums.h_linear,
        0,
        fourth_cumulant(sums.fourths, sums.row_squares),
        8 * sums.h_linear @ sums.h_linear,
    ]
    weights = _WEIGHTS / (n * (n - 1))
    pooled = a_plus_b / 2 - weights[1, 0] * values[0, 0]
    return Forms(values, np.array(cumulants), weights, pooled)


def _traces_by_halves(h: Array, row_squares: Array) -> tuple[float, float]:
    """Return tr H³ exactly and tr H⁴ closely, from the two diagonal blocks of H² alone.

    Every triangle of trials has two corners in one half, which gives tr H³. The blocks also hold
    half of every row of H², which estimates tr H⁴. Halves that differ make the estimate larger, and
    so the tail heavier, because H² is positive semi-definite.
    """
    first, second = slice(None, len(h) // 2), slice(len(h) // 2, None)
    cubes = squares = 0.0
    for half, other in ((first, second), (second, first)):
        within, between = h[half, half], h[other, half]
        square, through_other = within.T @ within, between.T @ between
        cubes += sum_of_products(square, within) + 3 * sum_of_products(through_other, within)
        square += through_other
        squares += sum_of_products(square, square)
    return cubes, 2 * squares - row_squares @ row_squares


def mean_off_diagonal(matrix: Array) -> float:
    """Return the mean of a square matrix without its diagonal."""
    n = len(matrix)
    return float(matrix.sum(dtype=np.float64) - matrix.trace(dtype=np.float64)) / (n * (n - 1))
