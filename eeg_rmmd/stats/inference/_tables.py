"""Quadratic forms in two-valued labels, by tables of partial sums. Importing this imports Numba.

Five labels can take 32 patterns, so the sums of five rows of the matrix under each are made once
and looked up by every relabelling (the method of the four Russians). That takes a fifth of a matrix
product's steps.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from ..._core._typing import Array

F = TypeVar("F", bound=Callable[..., Any])

_BITS, _TABLES = 5, 8
_PANEL = _BITS * _TABLES  # rows of the matrix that are looked up together
_STRIP = 384  # columns whose tables fit the processor's second cache


def compiled(function: F) -> F:
    """Compile a function that releases the interpreter, and keep it on disk if that is possible."""
    # Sums may be regrouped, which lets them use vectors; the grouping is the same on every call.
    options: dict[str, Any] = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz", "nnan"}}
    try:
        return cast(F, njit(cache=True, **options)(function))
    except RuntimeError:  # there is nowhere to keep the cache
        return cast(F, njit(**options)(function))


def tabled_forms(labels: Array) -> Callable[[Array], Array]:
    """Return `quadratic_forms` for float32 ``labels`` whose columns take two values each."""
    padded = np.pad(labels, ((0, 0), (0, -labels.shape[1] % _PANEL)))
    levels = np.stack([padded.min(axis=0), padded.max(axis=0)])
    bits = (padded == levels[1]).reshape(len(labels), -1, _TABLES, _BITS)
    patterns = np.packbits(bits, axis=-1, bitorder="little")[..., 0].swapaxes(0, 1).copy()
    return lambda matrix: _look_up(
        np.ascontiguousarray(matrix, np.float32), padded, levels, patterns
    )


@compiled
def _look_up(matrix: Array, labels: Array, levels: Array, patterns: Array) -> Array:
    totals = np.zeros(len(labels))
    tables = np.empty((_TABLES, 2**_BITS, _STRIP), np.float32)
    for panel in range(len(patterns)):
        stop = (panel + 1) * _PANEL
        for left in range(0, stop, _STRIP):
            width = min(_STRIP, stop - left)
            for table in range(_TABLES):
                first = panel * _PANEL + table * _BITS
                _fill(tables[table], matrix, levels, first, left, width)
            for row in range(len(labels)):
                at, own = patterns[panel, row], labels[row, left:]
                a, b, c, d = tables[0, at[0]], tables[1, at[1]], tables[2, at[2]], tables[3, at[3]]
                e, f, g, h = tables[4, at[4]], tables[5, at[5]], tables[6, at[6]], tables[7, at[7]]
                total = np.float32(0)
                for j in range(width):
                    total += own[j] * (a[j] + b[j] + c[j] + d[j] + e[j] + f[j] + g[j] + h[j])
                totals[row] += 2 * total
    return totals


@compiled
def _fill(table: Array, matrix: Array, levels: Array, first: int, left: int, width: int) -> None:
    """Fill in the sums of the lower triangle's rows from ``first`` on, under every pattern."""
    table[0] = 0
    terms = np.empty(width, np.float32)
    for bit in range(_BITS):
        row = first + bit
        terms[:] = 0
        if row < len(matrix):
            values = matrix[row, left:]
            for j in range(min(width, row - left)):
                terms[j] = values[j]
        low, high = levels[0, row], levels[1, row]
        for pattern in range(2**bit):
            off, on = table[pattern], table[pattern + 2**bit]
            for j in range(width):
                on[j] = off[j] + high * terms[j]
            if low:
                for j in range(width):
                    off[j] += low * terms[j]
