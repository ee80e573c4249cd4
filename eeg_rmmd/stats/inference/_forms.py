"""What both nulls have in common: every statistic mixes one quadratic and one linear form.

Under relabelling, MMD², a = |mu_P|² and b = |mu_Q|² each move as ``w[0] q + w[1] l``, where q is
quadratic in the labels, l is linear, and both have mean zero. `_sign_flips` gives q and l for
paired samples and `_permutations` for independent ones.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core._typing import Array
from ._tails import two_sided_score, upper_score

_PANEL = 128
_TABLED_FROM = 4e7  # steps of one product; below, loading the compiled code would not pay


class Statistic(NamedTuple):
    """A statistic's values and its null's cumulants, for one test or (leading axes) many."""

    values: Array  # (..., 1 + n_resamples), the observed first, with `centre` taken off
    centre: Array  # (...), the null's mean
    cumulants: Array  # (..., 3): the second, third and fourth

    @property
    def observed(self) -> Array:
        """The statistic itself."""
        return self.centre + self.values[..., 0]

    def standardized(self) -> Array:
        """Return the values in units of the null's standard deviation."""
        return self.values / self._spread()

    def scores(self, *, two_sided: bool = False) -> Array:
        """Return the values as normal scores: a continuous scale that all statistics share."""
        spread = self._spread()
        skewness = self.cumulants[..., 1:2] / spread**3
        kurtosis = self.cumulants[..., 2:3] / spread**4
        score = two_sided_score if two_sided else upper_score
        # A statistic that relabelling cannot move is no evidence at all.
        return score(self.standardized(), skewness, kurtosis).clip(
            max=np.where(np.isinf(spread), -8.0, np.inf)
        )

    def _spread(self) -> Array:
        variance = self.cumulants[..., :1]
        return np.sqrt(np.where(variance > 0, variance, np.inf))

    def scaled(self, factor: float) -> "Statistic":
        """Return the statistic times ``factor``."""
        powers = factor ** np.arange(2, 5)
        return Statistic(self.values * factor, self.centre * factor, self.cumulants * powers)

    def plus(self, other: "Statistic") -> "Statistic":
        """Return the sum with a statistic that is relabelled independently of this one."""
        return Statistic(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


class Forms(NamedTuple):
    """The forms q and l, and their joint cumulants, for one test or (leading axes) many."""

    values: Array  # (..., 2, 1 + n_resamples): q and l, the observed first
    cumulants: Array  # (..., 8): qq, ll, qqq, qql, qll, lll, qqqq, qqll
    weights: Array  # (..., 3, 2): how MMD², a and b depend on q and l
    pooled: Array  # (...): |mu|² of the pooled sample, which is the null mean of a and of b

    def mix(self, *, mmd: float = 0.0, a: float = 0.0, b: float = 0.0) -> Statistic:
        """Return the statistic that weighs MMD², a and b so."""
        mixture = np.array([mmd, a, b])
        weights = mixture @ self.weights
        # Weights that cancel must do so exactly, or the rounding would be tested.
        weights[np.abs(weights) < 1e-12 * (np.abs(mixture) @ np.abs(self.weights))] = 0
        u, v = np.moveaxis(weights, -1, 0)
        qq, ll, qqq, qql, qll, lll, qqqq, qqll = np.moveaxis(self.cumulants, -1, 0)
        cumulants = [
            u**2 * qq + v**2 * ll,
            u**3 * qqq + 3 * u**2 * v * qql + 3 * u * v**2 * qll + v**3 * lll,
            u**4 * qqqq + 6 * u**2 * v**2 * qqll,
        ]
        values = np.einsum("...k,...kr->...r", weights, self.values)
        return Statistic(values, (a + b) * np.asarray(self.pooled), np.stack(cumulants, axis=-1))


def stack_forms(forms: Sequence[Forms]) -> Forms:
    """Return many tests' forms as one, with the tests along a new first axis."""
    return Forms(*map(np.array, zip(*forms, strict=True)))


def quadratic_forms(matrix: Array, labels: Array) -> Array:
    """Return ``z' matrix z`` for each row z of ``labels``; ``matrix`` is symmetric and hollow.

    The products are taken in the labels' precision.
    """
    total = np.zeros(len(labels))
    # Panels of the upper triangle take little more than half the work of the whole product.
    for start in range(0, len(matrix), _PANEL):
        stop = start + _PANEL
        panel = matrix[:stop, start:stop].astype(labels.dtype)
        panel[:start] *= 2
        total += np.vecdot(labels[:, :stop] @ panel, labels[:, start:stop])
    return total


def quadratic_former(labels: Array) -> Callable[[Array], Array]:
    """Return `quadratic_forms` at float32 ``labels``, in the quickest way for many matrices."""
    low, high = labels.min(axis=0), labels.max(axis=0)
    if labels.size * labels.shape[1] < _TABLED_FROM or np.any((labels > low) & (labels < high)):
        return partial(quadratic_forms, labels=labels)
    from ._tables import tabled_forms

    return tabled_forms(labels)


def square_traces(matrix: Array) -> tuple[float, float]:
    """Return tr M³ and tr M⁴ of a symmetric float32 or float64 matrix."""
    # Written with the transpose, the product goes to BLAS's symmetric routine at half the cost.
    square = matrix.T @ matrix
    return sum_of_products(square, matrix), sum_of_products(square, square)


def fourth_cumulant(fourths: float, row_squares: Array) -> float:
    """Return the fourth cumulant that the tail of s'Ms is fitted to, from tr M⁴ and diag M².

    It is the leading terms for random signs, raised by 12%. The fit gives the large eigenvalues one
    common weight, a little below the largest; on real EEG with 360 trials that alone left it up to
    1.6 times too liberal at 2.5e-5.
    """
    return 1.12 * 48 * max(fourths - 2 * float(row_squares @ row_squares), 0)


def sum_of_products(first: Array, second: Array) -> float:
    """Return the sum of two matrices' elementwise product, adding up the rows in float64."""
    return float(np.vecdot(first, second).sum(dtype=np.float64))
