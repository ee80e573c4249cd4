"""The independent null on a low-rank feature map, for pooled samples of many rows."""

import math

import numpy as np

from ..._core._typing import Array
from ..designs._permutations import PooledKernel
from ..inference._forms import Forms
from ..kernels._low_rank import spaced_rows
from ._features import hollow_sums

_CUBED_ROWS = 1000


class _Centred:
    """W, as far as `PooledKernel` needs it: off its diagonal, ``rows @ rows.T - t_i - t_j``."""

    dtype = np.float64

    def __init__(self, rows: Array, t: Array) -> None:
        self.rows, self.t, self.diagonal = rows, t, np.vecdot(rows, rows) - 2 * t

    def __len__(self) -> int:
        return len(self.rows)

    def __matmul__(self, x: Array) -> Array:
        return self.rows @ (x @ self.rows) - self.t * x.sum() - self.t @ x - self.diagonal * x

    def quadratic(self, labels: Array) -> Array:
        sums, effects = labels @ self.rows, 2 * labels.sum(axis=1) * (labels @ self.t)
        return np.vecdot(sums, sums) - effects - labels @ self.diagonal


class PooledFeatures(PooledKernel):
    """The kernel ``features @ features.T``, which is never formed.

    The values are exact. The cumulants leave out terms of relative size 1/n.
    """

    def __init__(self, features: Array) -> None:
        n, centre = len(features), features.mean(axis=0, dtype=np.float64)
        rows = features - centre
        # Without its diagonal, the centred rows' matrix has row sums of minus that diagonal.
        own = np.vecdot(rows, rows)
        effects, offset = (own.mean() - own) / (n - 2), -own.mean() / (n - 1)
        self.mean, self.u = centre @ centre + offset, rows @ centre + effects
        self._centred = _Centred(rows, effects + offset / 2)
        self.w = self._centred  # type: ignore[assignment]
        sums, some = hollow_sums(rows.astype(np.float32), self.u), spaced_rows(rows, _CUBED_ROWS)
        entries = some @ some.T
        np.fill_diagonal(entries, 0)
        share = math.perm(len(some), 2) / math.perm(n, 2)
        self._row_squares = sums.row_squares
        self._higher = np.vdot(entries * entries, entries) / share, sums.cubes, sums.fourths

    def forms(self, labels: Array, *, shape: bool = True) -> Forms:
        """Return z'Wz and z'u for each row z of ``labels``, the observed labelling first."""
        values = np.stack([self._centred.quadratic(labels), labels @ self.u])
        return super().forms(labels[:1], shape=shape)._replace(values=values)
