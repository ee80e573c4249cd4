"""The passes over a pair's kernel block, compiled. `_blocks` has the same in plain NumPy.

NumPy walks over a block once for each operation. These do all that a row needs while it is in the
fastest cache, and release the interpreter meanwhile. Importing this module imports Numba.
"""

from typing import Any

import numpy as np

from ..._core._typing import Array
from ..inference._tables import compiled
from ._tile import COLUMNS, ROWS, multiply_tile

SPARE_ROWS = ROWS
_STRIP = 16  # float32 values in a cache line
_LOG2_E = np.float32(1 / np.log(2))
# (2^r - 1) / r on [-1/2, 1/2], the highest power first. It is within a tenth of float32's rounding.
_SERIES = tuple(
    np.polynomial.Chebyshev.interpolate(lambda r: np.expm1(np.log(2) * r) / r, 5, (-0.5, 0.5))
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1]
    .astype(np.float32)
)


@compiled
def _exp(x: np.float32) -> np.float32:
    """Return exp(x) for x up to 0. Unlike the C library's, a loop over it is vectorized."""
    power = min(max(x, np.float32(-60)), np.float32(0)) * _LOG2_E
    whole = np.rint(power)
    r = power - whole
    c = _SERIES
    series = np.float32(1) + r * (
        c[5] + r * (c[4] + r * (c[3] + r * (c[2] + r * (c[1] + r * c[0]))))
    )
    return np.int32(np.float32(series).view(np.int32) + (np.int32(whole) << 23)).view(np.float32)


@compiled
def exponentiate(block: Array) -> None:
    """Take exp of a matrix in place."""
    for i in range(len(block)):
        row = block[i]
        for j in range(len(row)):
            row[j] = _exp(row[j])


@compiled
def pair_sums(
    kxx: Array, kyy: Array, h: Array, own_gap: Array, by_halves: bool
) -> tuple[Array, Array, float, float]:
    """Turn ``h`` from the cross block's logarithm into H. Return l, some sums, tr H³ and tr H⁴.

    The sums are each row's total, sum of squares and product with l. ``h`` has `SPARE_ROWS` more
    rows than columns, which are read and not used.
    """
    n = len(kxx)
    linear, rows = own_gap + _differences(kxx, kyy, h), np.empty((3, n))
    weights, middle = linear.astype(np.float32), n // 2 if by_halves else n
    cubes, squares = _square_sums(h, weights, np.int64(0), middle, rows)
    if not by_halves:
        return linear, rows, cubes, squares
    more_cubes, more_squares = _square_sums(h, weights, middle, n, rows)
    return linear, rows, cubes + more_cubes, 2 * (squares + more_squares) - np.sum(rows[1] ** 2)


@compiled
def _differences(kxx: Array, kyy: Array, h: Array) -> Array:
    """Make H in place, a strip of rows and its mirror image at a time. Return the rest of l."""
    n = len(kxx)
    gaps, columns = np.zeros(n), np.empty(n, np.float32)
    mirror = np.empty((_STRIP, n), np.float32)
    for start in range(0, n, _STRIP):
        count, length = min(_STRIP, n - start), n - start
        for j in range(length):
            line = h[start + j, start:]
            for r in range(count):
                mirror[r, j] = line[r]
        columns[:] = 0
        for r in range(count):
            i, total = start + r, np.float32(0)
            row, turned, xx, yy = h[i, start:], mirror[r], kxx[i, start:], kyy[i, start:]
            for j in range(length):
                xy, yx = _exp(row[j]), _exp(turned[j])
                row[j] = turned[j] = (xx[j] - xy) + (yy[j] - yx)
                columns[j] += xy - yx
                total += xy - yx
            row[r] = 0
            gaps[i] += total
        for j in range(count, length):
            gaps[start + j] -= columns[j]
            line = h[start + j, start:]
            for r in range(count):
                line[r] = mirror[r, j]
    return gaps


@compiled
def add_upper(h: Array, first: Array, second: Array) -> None:
    """Add the upper triangle of ``h`` to two sums. What falls below it means nothing."""
    for i in range(len(h)):
        start = i - i % _STRIP
        row, one, other = h[i, start:], first[i, start:], second[i, start:]
        for j in range(len(row)):
            one[j] += row[j]
            other[j] += row[j]


@compiled
def _square_sums(
    h: Array, linear: Array, start: Any, stop: int, rows: Array
) -> tuple[float, float]:
    """Return what the block [start:stop, start:stop] of H² adds to tr H³, and its sum of squares.

    The block is the first or the last, and a triangle with a corner outside it counts three times,
    as in `_sign_flips`. H² is never stored. The block's part of ``rows`` is filled on the way.
    """
    n = h.shape[1]
    other, end = (stop, n) if start == 0 else (0, start)
    # Aligned, so that no vector straddles two cache lines.
    store = np.zeros((n + 2 * ROWS + 1) * COLUMNS, np.float32)
    offset = -np.int64(store.ctypes.data) % 64 // 4
    lines = store[offset : offset + (n + 2 * ROWS) * COLUMNS].reshape(-1, COLUMNS)
    panel, within, through = lines[:n], lines[n : n + ROWS], lines[n + ROWS :]
    cubes, squares = np.zeros(COLUMNS), np.zeros(COLUMNS)
    for j in range(start, stop, COLUMNS):
        width = min(COLUMNS, stop - j)
        if width < COLUMNS:
            panel[:] = 0
        for k in range(n):
            line = h[k, j:]
            for c in range(width):
                panel[k, c] = line[c]
        for i in range(j, j + width):
            row = h[i]
            total = square = product = np.float32(0)
            for k in range(n):
                total += row[k]
                square += row[k] * row[k]
                product += row[k] * linear[k]
            rows[0, i], rows[1, i], rows[2, i] = total, square, product
        for i in range(j, stop, ROWS):
            multiply_tile(h[i:, start:], panel[start:stop], within)
            multiply_tile(h[i:, other:], panel[other:end], through)
            for r in range(min(ROWS, stop - i)):
                # Rows below the panel's own stand for their mirror images too.
                weight = np.float32(1 if i + r < j + COLUMNS else 2)
                for c in range(len(cubes)):
                    inner, outer = within[r, c], through[r, c]
                    cubes[c] += weight * (inner + np.float32(3) * outer) * panel[i + r, c]
                    squares[c] += weight * (inner + outer) * (inner + outer)
    return cubes.sum(), squares.sum()
