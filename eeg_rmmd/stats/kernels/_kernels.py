"""Kernels, and the median rule for the Gaussian's width."""

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._core._errors import InputError, check_choice
from ..._core._typing import Array
from .._validate import as_samples, check_fraction

Kernel: TypeAlias = Callable[[Array, Array], Array]

# Up to this many rows the median distance is exact; beyond, it comes from about half as many.
_EXACT_MEDIAN_ROWS = 2000


@dataclass(frozen=True)
class GaussianKernel:
    """The kernel ``exp(-|x - y|² / 2 sigma²)``.

    Parameters
    ----------
    sigma : float or None
        The width. None takes the median non-zero distance in the pooled sample.

    Examples
    --------
    >>> GaussianKernel(sigma=1.0)([[0.0]], [[0.0], [1.0]]).round(3)
    array([[1.   , 0.607]])
    """

    sigma: float | None = None

    def __post_init__(self) -> None:
        sigma = self.sigma
        if sigma is not None and not (isinstance(sigma, numbers.Real) and 0 < sigma < math.inf):
            raise InputError(f"sigma must be a positive number or None, not {sigma!r}.")

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the kernel's values between the rows of ``x`` and of ``y``."""
        x, y = _rows(x, y)
        values = squared_distances(x, y)
        values *= -0.5 / (self.sigma or median_distance([x, y])) ** 2
        return np.exp(values, out=values)


@dataclass(frozen=True)
class PeriodicCoshKernel:
    """The kernel ``cosh(π - (x - y) mod 2π)``, for one angle in radians."""

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the kernel's values between the angles in ``x`` and in ``y``."""
        x, y = _angles(x, y)
        return np.cosh(np.pi - np.abs(np.subtract.outer(x % (2 * np.pi), y % (2 * np.pi))))


@dataclass(frozen=True)
class _ThetaKernel:
    theta: float = 0.9

    def __post_init__(self) -> None:
        check_fraction("theta", self.theta)

    def _chord(self, x: Array, y: Array) -> Array:
        """Return ``1 - 2 theta cos(x - y) + theta²``, with one product for all the cosines."""
        values = np.column_stack([np.cos(x), np.sin(x)]) @ np.stack([np.cos(y), np.sin(y)])
        values *= -2 * self.theta
        values += 1 + self.theta**2
        return values


@dataclass(frozen=True)
class PeriodicLogKernel(_ThetaKernel):
    """The kernel ``-log(1 - 2 theta cos(x - y) + theta²)``, for one angle in radians.

    Parameters
    ----------
    theta : float
        Between 0 and 1. The nearer to 1, the more weight high frequencies get.
    """

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the kernel's values between the angles in ``x`` and in ``y``."""
        return -np.log(self._chord(*_angles(x, y)))


@dataclass(frozen=True)
class PeriodicProductKernel(_ThetaKernel):
    """The product over columns of ``1 / (1 - 2 theta cos(x - y) + theta²)``, for angles in radians.

    Parameters
    ----------
    theta : float
        Between 0 and 1. The nearer to 1, the more weight high frequencies get.
    """

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the kernel's values between the rows of ``x`` and of ``y``."""
        x, y = _rows(x, y)
        values = self._chord(x[:, 0], y[:, 0])
        for column in range(1, x.shape[1]):
            values *= self._chord(x[:, column], y[:, column])
        return np.reciprocal(values, out=values)


_NAMED: dict[str, Kernel] = {
    "gaussian": GaussianKernel(),
    "periodic-cosh": PeriodicCoshKernel(),
    "periodic-log": PeriodicLogKernel(),
    "periodic-product": PeriodicProductKernel(),
}


def resolve_kernel(kernel: str | Kernel, samples: Sequence[Array] | Array) -> Kernel:
    """Return the kernel that ``kernel`` stands for, with any width fixed from all ``samples``."""
    if isinstance(kernel, str) or not callable(kernel):
        check_choice("kernel", kernel, _NAMED)
        kernel = _NAMED[str(kernel)]
    if isinstance(kernel, GaussianKernel) and kernel.sigma is None:
        return GaussianKernel(median_distance(samples))
    return kernel


def kernel_matrix(kernel: Kernel, x: Array, y: Array) -> Array:
    """Return a new float64 matrix of kernel values, after checking what the kernel gave."""
    if type(kernel) is GaussianKernel:
        return kernel(x, y)
    values = np.array(kernel(x, y), dtype=np.float64)
    if values.shape != (len(x), len(y)):
        raise InputError(
            f"The kernel returned shape {values.shape} for {len(x)} and {len(y)} rows: k(X, Y) "
            "must return the matrix of its values between all rows of X and all rows of Y."
        )
    if not np.isfinite(values).all():
        raise InputError("The kernel returned NaN or infinite values.")
    is_builtin = isinstance(kernel, PeriodicCoshKernel | _ThetaKernel)
    if x is y and not is_builtin and np.abs(values - values.T).max() > 1e-5 * np.abs(values).max():
        raise InputError("The kernel is not symmetric: k(x, y) must equal k(y, x).")
    return values


def squared_distances(x: Array, y: Array) -> Array:
    """Return the squared Euclidean distances between the rows of ``x`` and of ``y``."""
    # Without centring, an offset in the data cancels the digits of |x|² + |y|² - 2 x·y.
    centre = x.mean(axis=0)
    left = x - centre
    right = left if y is x else y - centre
    distances = left @ right.T
    distances *= -2
    distances += np.vecdot(left, left)[:, np.newaxis]
    distances += np.vecdot(right, right)
    return np.maximum(distances, 0, out=distances)


def median_distance(samples: Sequence[Array] | Array) -> float:
    """Return the median non-zero distance among all rows, or 1 if they are all the same.

    Large data give evenly spaced rows of every sample, so the samples' order does not matter.
    """
    n_rows = sum(map(len, samples))
    share = 1 if n_rows <= _EXACT_MEDIAN_ROWS else _EXACT_MEDIAN_ROWS / 2 / n_rows
    spaced = [
        rows[
            np.linspace(
                0, len(rows) - 1, min(max(round(share * len(rows)), 4), len(rows)), dtype=int
            )
        ]
        for rows in samples
    ]
    pooled, counts = _distinct_rows(np.concatenate(spaced))
    if len(pooled) == 1 and share < 1:
        # The rows that differ are so few that the spacing missed them.
        pooled, counts = _distinct_rows(np.concatenate(list(samples)))
        pooled, counts = pooled[:_EXACT_MEDIAN_ROWS], counts[:_EXACT_MEDIAN_ROWS]
    if len(pooled) == 1:
        return 1.0
    upper = ~np.tri(len(pooled), dtype=bool)
    squared = squared_distances(pooled, pooled)[upper]
    if counts.max() > 1:
        squared = np.repeat(squared, np.outer(counts, counts)[upper])
    return _median_root(squared)


def gaussian_matrix(rows: Array, dtype: Any = None) -> tuple[Array, float]:
    """Return the rows' Gaussian kernel matrix at their median distance, and that width.

    The distances have the rows' precision, and the rest that of ``dtype`` if it is given.
    """
    centred = rows - rows.mean(axis=0)
    norms = np.vecdot(centred, centred)[:, np.newaxis]
    size = float(norms.mean()) or 1.0
    # With two more columns, one product gives the squared distances, in units of ``size``.
    ones = np.ones_like(norms)
    left, right = np.hstack([centred, norms, ones]), np.hstack([-2 * centred, ones, norms])
    squared = np.abs(left @ (right / size).T, dtype=dtype)
    pairs = squared.take(_lower_triangle(len(rows)), mode="clip")
    n_zero = int(np.count_nonzero(pairs <= (2e-6 if rows.dtype == np.float32 else 1e-12)))
    width = _median_root(pairs, n_zero)
    squared *= -0.5 / width**2
    return np.exp(squared, out=squared), width * math.sqrt(size) if n_zero < len(pairs) else 1.0


@lru_cache(maxsize=2)
def _lower_triangle(size: int) -> Array:
    return np.flatnonzero(np.tri(size, k=-1, dtype=bool))


def _median_root(squared: Array, n_zero: int = 0) -> float:
    """Return the median root of all but the ``n_zero`` smallest values, or 1. It reorders them."""
    if n_zero == len(squared):
        return 1.0
    # One partition, where numpy.median would take three.
    middle, is_odd = divmod(len(squared) + n_zero, 2)
    squared.partition(middle)
    return (math.sqrt(squared[: middle + is_odd].max()) + math.sqrt(squared[middle])) / 2 or 1.0


def _distinct_rows(rows: Array) -> tuple[Array, Array]:
    """Return the distinct rows and their counts: rounding hides which distances are zero."""
    # Adding zero turns -0.0 into 0.0, so that equal rows have equal bytes.
    as_bytes = np.ascontiguousarray(rows + 0.0).view(f"V{rows.itemsize * rows.shape[1]}")
    _, first, counts = np.unique(as_bytes.ravel(), return_index=True, return_counts=True)
    return rows[first], counts


def _rows(x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    first, second = as_samples({"x": x, "y": y}, min_rows=1)
    return first, second


def _angles(x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    x, y = _rows(x, y)
    if x.shape[1] != 1:
        raise InputError(
            f"This periodic kernel takes one angle a row, but the data have {x.shape[1]} columns: "
            "use 'periodic-product'."
        )
    return x[:, 0], y[:, 0]
