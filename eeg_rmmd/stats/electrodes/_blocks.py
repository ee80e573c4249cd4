"""Kernel blocks between paired samples, in float32 wherever that costs no accuracy."""

from typing import NamedTuple

import numpy as np

from ..._core._resources import Map
from ..._core._typing import Array
from ..designs._sign_flips import paired_differences
from ..kernels._kernels import GaussianKernel, Kernel, kernel_matrix

# Differences between blocks must exceed float32's rounding this many times over. A normal score
# then moves by less than 0.001, and a p-value of 1e-10 by less than 1%.
_HEADROOM = 4000


class Differences(NamedTuple):
    """What the paired tests need from one pair of samples."""

    h: Array  # H, as in `_sign_flips`
    linear: Array  # l
    own_gap: Array  # the row sums of the first sample's own block, minus the second's


class KernelBlocks:
    """The n × n kernel blocks between M paired samples. Only the M own blocks are kept."""

    def __init__(self, samples: Array, kernel: Kernel, run: Map) -> None:
        self.samples, self.kernel = samples, kernel
        n_samples, self.n, n_features = samples.shape
        self._sigma = kernel.sigma if type(kernel) is GaussianKernel else None
        self.dtype = np.float32 if self._sigma else np.float64
        self._ones = np.ones(self.n, self.dtype)
        self.own = np.empty((n_samples, self.n, self.n), self.dtype)
        self._own_rows = np.empty((n_samples, self.n))
        self._rounding = np.zeros(n_samples)
        if self._sigma:
            self._centre = samples.mean(axis=(0, 1))
            self._left = np.empty((n_samples, self.n, n_features + 2), np.float32)
            self._right = np.empty((n_samples, n_features + 2, self.n), np.float32)
        list(run(self._prepare, range(n_samples)))
        self.own_means = self._own_rows.mean(axis=1) / (self.n - 1)

    def _prepare(self, e: int) -> None:
        if self._sigma:
            # With these two extra columns, one product gives -|x - y|² / 2 sigma² outright.
            left, right = self._left[e], self._right[e].T
            left[:, :-2] = (self.samples[e] - self._centre) / self._sigma
            right[:, :-2] = left[:, :-2]
            norms = np.vecdot(left[:, :-2], left[:, :-2])
            left[:, -2] = right[:, -1] = -norms / 2
            left[:, -1] = right[:, -2] = 1
            self._rounding[e] = np.finfo(np.float32).eps * (0.5 + np.sqrt(np.mean(norms**2.0)))
        own = self.cross(e, e, self.own[e])
        self._own_rows[e] = own @ self._ones - own.diagonal()

    def cross(self, e: int, f: int, out: Array) -> Array:
        """Fill ``out`` with the block between samples e and f."""
        if not self._sigma:
            x = self.samples[e]
            out[:] = kernel_matrix(self.kernel, x, x if e == f else self.samples[f])
            return out
        np.matmul(self._left[e], self._right[f], out=out)
        if self._rounding[e] + self._rounding[f] > 1e-3:
            np.minimum(out, 0, out=out)  # so far from the centre, rounding could overflow
        return np.exp(out, out=out)

    def is_resolved(self, size: float, e: int, f: int) -> bool:
        """Return whether values of this size stand clear of the blocks' rounding."""
        return bool(size >= _HEADROOM * (self._rounding[e] + self._rounding[f]))

    def differences(self, e: int, f: int, scratch: Array) -> Differences:
        """Return H and l for samples e and f. H may live in ``scratch``, shape (2, n, n)."""
        cross, h = scratch
        self.cross(e, f, cross)
        if not self._sigma:
            return _exact_differences(self.own[e], self.own[f], cross)
        own_gap = self._own_rows[e] - self._own_rows[f]
        linear = own_gap + (cross @ self._ones - self._ones @ cross)
        np.copyto(h, cross.T)  # a transposed copy is quicker than a transposed sum
        h += cross
        np.subtract(self.own[e], h, out=h)
        h += self.own[f]
        h.flat[:: self.n + 1] = 0
        # Both as the size of one entry, which is what the rounding applies to.
        size = np.sqrt(min(np.vdot(h, h) / self.n**2, linear @ linear / self.n**3))
        if self.is_resolved(size, e, f):
            return Differences(h, linear, own_gap)
        x, y = self.samples[e], self.samples[f]
        return _exact_differences(self.kernel(x, x), self.kernel(y, y), self.kernel(x, y))


def _exact_differences(kxx: Array, kyy: Array, kxy: Array) -> Differences:
    h, linear = paired_differences(kxx, kyy, kxy)
    gap = kxx - kyy
    own_gap = gap.sum(axis=1) - gap.diagonal()
    return Differences(h, linear, own_gap if h.any() or linear.any() else np.zeros(len(h)))
