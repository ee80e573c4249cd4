"""The independent null: permute the labels of the pooled sample.

Off its diagonal the pooled kernel matrix is ``mean + u_i + u_j + W_ij``, where u and every row of
W sum to zero. With z the indicator of the first sample, MMD² is a multiple of z'Wz, and a and b add
a multiple of z'u to theirs.
"""

import numpy as np

from ..._core._typing import Array
from ..inference._forms import Forms, fourth_cumulant, quadratic_forms, square_traces

# Differences this far below the kernel's values are float64's rounding, not data.
_ROUNDING = 1e-13
_CHUNK_VALUES = 2**20


def labels_from_keys(keys: Array, m: int) -> Array:
    """Return indicators of the first sample: as observed, then the m lowest of each row of keys."""
    labels = np.empty((1 + len(keys), keys.shape[1]))
    labels[0] = np.arange(keys.shape[1]) < m
    labels[1:] = keys <= np.partition(keys, m - 1, axis=1)[:, m - 1 : m]
    return labels


def draw_labels(rng: np.random.Generator, n_resamples: int, m: int, n: int) -> Array:
    """Return indicators of the first sample, (1 + n_resamples, m + n), the observed first."""
    labels = np.tile((np.arange(m + n) < m).astype(np.float32), (1 + n_resamples, 1))
    step = max(_CHUNK_VALUES // (m + n), 1)
    for start in range(1, len(labels), step):
        rows = labels[start : start + step]
        rows[:] = labels_from_keys(rng.random(rows.shape), m)[1:]
    return labels


class PooledKernel:
    """A pooled kernel matrix, centred once for any labelling. It overwrites ``matrix``."""

    def __init__(self, matrix: Array) -> None:
        n = len(matrix)
        rounding = _ROUNDING * float(np.abs(matrix.diagonal()).max())
        np.fill_diagonal(matrix, 0)
        rows = matrix.sum(axis=1).astype(np.float64)
        self.mean = rows.sum() / (n * (n - 1))
        self.u = (rows - rows.mean()) / (n - 2)
        effects = (self.u + self.mean / 2).astype(matrix.dtype)
        matrix -= effects
        matrix -= effects[:, np.newaxis]
        np.fill_diagonal(matrix, 0)
        self._row_squares = np.vecdot(matrix, matrix).astype(np.float64)
        if self._row_squares.max() <= n * rounding**2:
            matrix[:] = self._row_squares[:] = 0
        if np.abs(self.u).max() <= rounding:
            self.u[:] = 0
        self.w = matrix
        self.spread = float(np.sqrt(self._row_squares.sum())) / n  # of W's entries
        self._higher: tuple[float, float, float] | None = None

    def forms(self, labels: Array, *, shape: bool = True) -> Forms:
        """Return z'Wz and z'u for each row z of ``labels``, the observed labelling first.

        The second and third cumulants are exact over all labellings with the same sample sizes.
        ``shape=False`` leaves the higher ones of z'Wz at zero, and so saves the one cubic step.
        """
        size, m = len(self.w), round(labels[0].sum())
        n = size - m
        if len(labels) == 1:
            z = labels[0].astype(self.w.dtype)
            quadratic = np.array([(self.w @ z) @ labels[0]])
        else:
            quadratic = quadratic_forms(self.w, labels)
        within_x, within_y = 1 / (m * (m - 1)), 1 / (n * (n - 1))
        weights = [[within_x + within_y + 2 / (m * n), 0], [within_x, 2 / m], [within_y, -2 / n]]
        values = np.stack([quadratic, labels @ self.u])
        return Forms(values, self._cumulants(m, shape), np.array(weights), self.mean)

    def _cumulants(self, m: int, shape: bool) -> Array:
        """Sum over the ways that index pairs can overlap; W's zero row sums leave few terms."""
        size, u = len(self.w), self.u
        # p_k is the chance that k given rows all fall in the first sample.
        p1, p2, p3, p4, p5, p6 = np.cumprod(
            [(m - k) / (size - k) if k < m else 0.0 for k in range(6)]
        )
        pair = p2 - 2 * p3 + p4
        entry_cubes, cubes, fourths = self._higher_sums() if shape else (0.0, 0.0, 0.0)
        w_u = (self.w @ u.astype(self.w.dtype)).astype(np.float64)
        return np.array(
            [
                2 * pair * self._row_squares.sum(),
                (p1 - p2) * u @ u,
                (4 * p2 - 24 * p3 + 52 * p4 - 48 * p5 + 16 * p6) * entry_cubes
                + 8 * (p3 - 3 * p4 + 3 * p5 - p6) * cubes,
                (4 * p2 - 16 * p3 + 20 * p4 - 8 * p5) * u @ self._row_squares,
                2 * pair * u @ w_u,
                (p1 - 3 * p2 + 2 * p3) * np.sum(u**3),
                # These two are the leading terms only.
                pair**2 * fourth_cumulant(fourths, self._row_squares),
                8 * pair * (p1 - p2) * w_u @ w_u,
            ]
        )

    def _higher_sums(self) -> tuple[float, float, float]:
        """Return the sum of W's cubed entries, tr W³ and tr W⁴."""
        if self._higher is None:
            # W is centred, so float32 loses nothing that matters once it is scaled.
            scale = self.spread or 1.0
            w = np.multiply(self.w, 1 / scale, out=np.empty_like(self.w, dtype=np.float32))
            entry_cubes = float(np.vecdot(w * w, w).sum(dtype=np.float64))
            cubes, fourths = square_traces(w)
            self._higher = entry_cubes * scale**3, cubes * scale**3, fourths * scale**4
        return self._higher
