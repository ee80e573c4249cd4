"""Kernel blocks between paired samples, in float32 wherever that costs no accuracy."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._core._resources import Map
from ..._core._typing import Array
from ..designs._sign_flips import (
    HALVES_FROM,
    Sums,
    forms_from_sums,
    paired_differences,
    sign_flip_forms,
)
from ..inference._forms import Forms, quadratic_forms
from ..kernels._kernels import GaussianKernel, Kernel, kernel_matrix

# Differences between blocks must exceed float32's rounding this many times over. A normal score
# then moves by less than 0.001, and a p-value of 1e-10 by less than 1%.
_HEADROOM = 4000
# From this many kernel values on, the compiled passes save more time than loading Numba takes.
_COMPILED_FROM = 1e8


class Pair(NamedTuple):
    """One pair's test, and what one against all needs of it."""

    forms: Forms
    h: Array  # H, as in `_sign_flips`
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

    def scratch(self) -> Array:
        """Return room for `compare` to work in. Each thread needs its own."""
        return np.empty_like(self.own[:2])

    def compare(self, e: int, f: int, signs: Array, scratch: Array) -> Pair:
        """Test sample e against f, as observed and at each row of ``signs``."""
        cross, h = scratch
        self.cross(e, f, cross)
        if not self._sigma:
            return self._exactly(e, f, signs, self.own[e], self.own[f], cross)
        own_gap = self._own_rows[e] - self._own_rows[f]
        linear = own_gap + (cross @ self._ones - self._ones @ cross)
        np.copyto(h, cross.T)  # a transposed copy is quicker than a transposed sum
        h += cross
        np.subtract(self.own[e], h, out=h)
        h += self.own[f]
        h.flat[:: self.n + 1] = 0
        if not self._resolves(np.vdot(h, h), linear, e, f):
            return self._in_float64(e, f, signs)
        return Pair(sign_flip_forms(h, linear, self._a_plus_b(e, f), signs), h, own_gap)

    def add(self, h: Array, first: Array, second: Array) -> None:
        """Add ``h`` to two sums, of which only the upper triangles will be read."""
        first += h
        second += h

    def _a_plus_b(self, e: int, f: int) -> float:
        return float(self.own_means[e] + self.own_means[f])

    def _resolves(self, squares: float, linear: Array, e: int, f: int) -> bool:
        # Both as the size of one entry, which is what the rounding applies to.
        return self.is_resolved(min(squares / self.n**2, linear @ linear / self.n**3) ** 0.5, e, f)

    def _in_float64(self, e: int, f: int, signs: Array) -> Pair:
        x, y, kernel = self.samples[e], self.samples[f], self.kernel
        return self._exactly(e, f, signs, kernel(x, x), kernel(y, y), kernel(x, y))

    def _exactly(self, e: int, f: int, signs: Array, kxx: Array, kyy: Array, kxy: Array) -> Pair:
        h, linear = paired_differences(kxx, kyy, kxy)
        gap = kxx - kyy
        own_gap = gap.sum(axis=1) - gap.diagonal() if h.any() or linear.any() else np.zeros(self.n)
        forms = sign_flip_forms(h, linear, self._a_plus_b(e, f), signs)
        return Pair(forms, h.astype(self.dtype, copy=False), own_gap)


class CompiledBlocks(KernelBlocks):
    """The same for the Gaussian kernel, with the passes over each block compiled and fused."""

    def __init__(self, samples: Array, kernel: Kernel, run: Map) -> None:
        from . import _compiled

        self._passes = _compiled
        super().__init__(samples, kernel, run)

    def cross(self, e: int, f: int, out: Array) -> Array:
        """Fill ``out`` with the block between samples e and f."""
        self._passes.exponentiate(np.matmul(self._left[e], self._right[f], out=out))
        return out

    def scratch(self) -> Array:
        """Return room for `compare` to work in. Each thread needs its own."""
        return np.zeros((self.n + self._passes.SPARE_ROWS, self.n), np.float32)

    def compare(self, e: int, f: int, signs: Array, scratch: Array) -> Pair:
        """Test sample e against f, as observed and at each row of ``signs``."""
        h = np.matmul(self._left[e], self._right[f], out=scratch[: self.n])
        own_gap = self._own_rows[e] - self._own_rows[f]
        linear, rows, cubes, fourths = self._passes.pair_sums(
            self.own[e], self.own[f], scratch, own_gap, self.n >= HALVES_FROM
        )
        if not self._resolves(rows[1].sum(), linear, e, f):
            return self._in_float64(e, f, signs)
        sums = Sums(rows[0].sum(), rows[1], rows[2], cubes, fourths)
        flipped = quadratic_forms(h, signs) if len(signs) else np.empty(0)
        forms = forms_from_sums(sums, linear, self._a_plus_b(e, f), flipped, signs)
        return Pair(forms, h, own_gap)

    def add(self, h: Array, first: Array, second: Array) -> None:
        """Add ``h`` to two sums, of which only the upper triangles will be read."""
        self._passes.add_upper(h, first, second)


def pays_to_compile(n_samples: int, n_rows: int) -> bool:
    """Return whether blocks of this size are worth loading Numba for."""
    return (n_samples * n_rows) ** 2 / 2 >= _COMPILED_FROM


def kernel_blocks(samples: Array, kernel: Kernel, run: Map) -> KernelBlocks:
    """Return the blocks of samples (M, n, d), compiled where that pays and Numba loads."""
    n_samples, n, _ = samples.shape
    if type(kernel) is GaussianKernel and pays_to_compile(n_samples, n):
        # Numba refuses a NumPy that is newer than it knows.
        with suppress(ImportError):
            return CompiledBlocks(samples, kernel, run)
    return KernelBlocks(samples, kernel, run)
