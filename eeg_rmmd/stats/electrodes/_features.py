"""All pairwise and one-vs-all tests on a low-rank feature map, at a cost linear in the trials.

With D the differences of two samples' features, H is DD' without its diagonal. So all that the
null needs of it follows from the small matrix D'D, and the null is exact for the kernel that the
features stand for.
"""

import math
from itertools import combinations

import numpy as np

from ..._core._progress import progress
from ..._core._resources import Map
from ..._core._typing import Array
from ..designs._sign_flips import Sums, forms_from_sums
from ..inference._calibration import Calibration
from ..inference._forms import Forms, stack_forms
from ..kernels._kernels import Kernel
from ..kernels._low_rank import RANK
from ._comparisons import Comparisons, jackknife
from ._landmarks import paired_features


class LowRankSamples:
    """M samples whose rows are the same n trials, shape (M, n, d), as at most `RANK` features."""

    n_blocks = 1

    def __init__(self, samples: Array, kernel: Kernel, run: Map) -> None:
        self.samples, self.kernel, self.run = samples, kernel, run
        # Each trial's features are kept as their mean over the samples, and the departures from it.
        self._own = paired_features(samples, kernel, RANK, run)
        self._common = self._own.mean(axis=0, dtype=np.float64).astype(np.float32)
        self._own -= self._common
        _, self.n, self.rank = self._own.shape
        self._own_means = [_mean_product(self._common + rows) for rows in self._own]

    def compare(
        self, calibration: Calibration, signs: Array, verbose: bool | None = None
    ) -> Comparisons:
        """Run every test, as observed and under each row of ``signs``, shape (n_resamples, n)."""
        own, flips = self._own, signs.astype(np.float32)
        # The resampled sums are linear in the features, so each sample's serve all of its pairs.
        flipped = list(self.run(flips.__matmul__, own))

        def pair(indices: tuple[int, int]) -> Forms:
            e, f = indices
            gaps, both = own[e] - own[f], own[e] + own[f] + 2 * self._common
            a_plus_b = self._own_means[e] + self._own_means[f]
            return _forms(gaps, _with_others(gaps, both), a_plus_b, flipped[e] - flipped[f], signs)

        def against_rest(e: int) -> Forms:
            gain = len(own) / (len(own) - 1)
            gaps = gain * own[e]
            middle = self._common + own[e] - gaps / 2
            rows = _with_others(gaps, middle) + _with_others(middle, gaps)
            a_plus_b = 2 * self._own_means[e] - rows.mean() / (self.n - 1)
            return _forms(gaps, jackknife(rows), a_plus_b, gain * flipped[e], signs)

        pairs = list(combinations(range(len(own)), 2))
        tests = progress(self.run(pair, pairs), "Comparing", total=len(pairs), verbose=verbose)
        found = list(tests), list(self.run(against_rest, range(len(own))))
        return Comparisons(*(calibration.parts(stack_forms(forms)) for forms in found))

    def as_independent(self, e: int, f: int) -> Forms:
        """Return a pair's forms under the null of two independent samples.

        With this many rows, permuting them is the same as giving each a random sign.
        """
        n, size = self.n, 2 * self.n
        rows = np.concatenate([self._own[e], self._own[f]]).reshape(2, n, -1) + self._common
        mean = rows.mean(axis=(0, 1), dtype=np.float64).astype(np.float32)
        rows = ((rows - mean) * np.array([[[2]], [[-2]]], np.float32)).reshape(size, -1)
        a, b = self._own_means[e], self._own_means[f]
        linear = 2.0 * (size - 1) * (rows @ mean).astype(np.float64)
        # The observed values are the paired ones, in which no trial meets itself.
        linear += (size - 1) * (a - b) - linear.mean()
        distance = size * (size - 1) * _mean_product(self._own[e] - self._own[f])
        sums = hollow_sums(rows, linear)._replace(total=distance)
        return forms_from_sums(sums, linear, a + b, np.empty(0), np.empty((0, size)))


def hollow_sums(rows: Array, linear: Array) -> Sums:
    """Return the sums over ``rows @ rows.T`` without its diagonal, never forming that matrix.

    They are exact, but for one small term of tr H⁴, whose bound makes the tail heavier.
    """
    own = np.vecdot(rows, rows).astype(np.float64)
    # At a trace of one, the powers of tiny differences stay within float32's range.
    scale = own.sum() or 1.0
    gram = rows.T @ rows / rows.dtype.type(scale)
    turned, square = rows @ gram, scale**2 * (gram.T @ gram).astype(np.float64)
    second = scale * np.vecdot(turned, rows).astype(np.float64)
    third = scale**2 * np.vecdot(turned, turned).astype(np.float64)
    h_linear = rows @ (linear.astype(rows.dtype) @ rows) - own * linear
    return Sums(
        math.perm(len(rows), 2) * _mean_product(rows),
        np.maximum(second - own**2, 0),
        h_linear,
        float(scale * np.vdot(square, gram) - 3 * own @ second + 2 * np.sum(own**3)),
        float(np.vdot(square, square) - 4 * own @ third + 6 * own**2 @ second - 3 * np.sum(own**4)),
    )


def _forms(gaps: Array, linear: Array, a_plus_b: float, flipped: Array, signs: Array) -> Forms:
    own = np.vecdot(gaps, gaps).sum(dtype=np.float64)
    sums = hollow_sums(gaps, linear)
    return forms_from_sums(sums, linear, a_plus_b, np.vecdot(flipped, flipped) - own, signs)


def _with_others(first: Array, second: Array) -> Array:
    """Return each row of ``first`` times the sum of the other rows of ``second``."""
    total = second.sum(axis=0, dtype=np.float64).astype(np.float32)
    return (first @ total).astype(np.float64) - np.vecdot(first, second)


def _mean_product(rows: Array) -> float:
    """Return the mean inner product of two different rows."""
    total = rows.sum(axis=0, dtype=np.float64)
    own = np.vecdot(rows, rows).sum(dtype=np.float64)
    return float(total @ total - own) / math.perm(len(rows), 2)
