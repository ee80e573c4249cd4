"""How subjects may be relabelled: by flipping their signs, or between two arms.

Values have a row a subject and their electrodes on the last axis but one. A subject that lacks an
electrode has NaN there. Every design's first relabelling is the observed one.
"""

import math
from collections.abc import Callable, Iterator
from typing import Self, TypeAlias

import numpy as np

from ..._core._typing import Array
from ..designs._permutations import labels_from_keys
from ..designs._sign_flips import draw_signs
from ..inference._reach import exact_floor

MIN_ARM = 2
# For some relabellings, given as a slice: the differences (n, n_components, n_electrodes,
# n_features), and their variances, summed over the components.
Moments: TypeAlias = Callable[[slice], tuple[Array, Array]]

_UNEVEN = 0.75  # the smaller arm's size over the larger's, up to which spreads matter
# Arms of similar size are more robust: they need this ratio of spreads, and subjects to show it.
_UNLIKE, _ENOUGH = 1.3, 8
_OWN = 0.9  # the chance that a resampled arm draws from its own residuals


class Signs:
    """Each subject's difference could as well have had the other sign."""

    studentized = False  # the variances are about zero, not about the mean

    def __init__(self, n: int, n_resamples: int, rng: np.random.Generator) -> None:
        self.floor = exact_floor(n, n, paired=True)
        self.exhaustive = 2 ** (n - 1) <= n_resamples + 1
        if self.exhaustive:
            # The last subject keeps its sign: a flip of everyone changes no two-sided statistic.
            signs = 1 - 2 * (np.arange(2 ** (n - 1))[:, np.newaxis] >> np.arange(n) & 1)
        else:
            signs = np.vstack([np.ones(n), draw_signs(rng, n_resamples, n)])
        self.signs = signs.astype(np.float32)
        self.n_resamples = len(signs) - 1

    def sizes(self, present: Array) -> Array:
        """Return how many subjects have each electrode, shape (1, n_electrodes)."""
        return present.sum(axis=0)[np.newaxis]

    def moments(self, values: Array) -> Moments:
        """Prepare values of shape (n_subjects, n_components, n_electrodes, n_features)."""
        values = np.nan_to_num(values.astype(np.float32), copy=False)
        squares = np.einsum("skef,skef->ef", values, values)[np.newaxis]
        flat = values.reshape(len(values), -1)
        return lambda rows: ((self.signs[rows] @ flat).reshape(-1, *values.shape[1:]), squares)


class Arms:
    """The first ``m`` subjects and the other ``n`` could have been in either arm.

    Each electrode keeps its own arms' sizes, or one that an arm mostly lacks would be set against
    a null made of better balanced samples.
    """

    studentized = True
    exhaustive = False

    def __init__(self, m: int, n: int, n_resamples: int, rng: np.random.Generator) -> None:
        self.m, self.n, self.n_resamples = m, n, n_resamples
        self.floor = exact_floor(m, n, paired=False)
        # The electrodes share these keys, and so keep their dependence.
        self.keys = rng.random((1 + n_resamples, m + n))

    def sizes(self, present: Array) -> Array:
        """Return how many subjects of each arm have each electrode, shape (2, n_electrodes)."""
        return np.stack([arm.sum(axis=0) for arm in np.split(present, [self.m])])

    def moments(self, values: Array) -> Moments:
        """Prepare values of shape (n_subjects, n_components, n_electrodes, n_features)."""
        raw = self.raw_moments(values, 2, np.float32)

        def welch(rows: slice) -> tuple[Array, Array]:
            (mean_a, squares_a), (mean_b, squares_b) = raw(rows)
            errors = (squares_a - mean_a**2) / (m - 1) + (squares_b - mean_b**2) / (n - 1)
            return mean_a - mean_b, np.maximum(errors.sum(axis=1), 0)

        m, n = self.sizes(np.isfinite(values[:, 0, :, :1])).astype(np.float32)
        return welch

    def raw_moments(self, values: Array, order: int, dtype: type) -> Callable[[slice], Array]:
        """Return what gives each arm's means of the values' powers: (2, order, n, ...)."""
        values = values - np.nanmean(values, axis=0)
        patterns, pattern_of = np.unique(
            np.isfinite(values[:, 0, :, 0]).T, axis=0, return_inverse=True
        )
        parts = []
        for index, present in enumerate(patterns):
            columns, m = np.flatnonzero(pattern_of == index), int(present[: self.m].sum())
            pool: Array = self._pool(values[present][:, :, columns], m).astype(dtype)
            parts.append((present, m, columns, np.stack([pool**k for k in range(1, order + 1)], 1)))

        def compute(rows: slice) -> Array:
            keys = self.keys[rows]
            found = np.empty((2, order, len(keys), *values.shape[1:]), dtype)
            for present, m, columns, powers in parts:
                arms = self._weights(keys[:, present], m, rows.start == 0)
                for arm, (weights, scale) in enumerate(arms):
                    means = np.tensordot(weights.astype(dtype), powers, 1)
                    for k in range(order):
                        found[arm, k][:, :, columns] = means[:, k] * scale ** (k + 1)
            return found

        return compute

    def _pool(self, values: Array, m: int) -> Array:
        return values

    def _weights(self, keys: Array, m: int, from_observed: bool) -> Iterator[tuple[Array, float]]:
        """Yield each arm's weights on the pool's rows, and the factor on its values."""
        labels = labels_from_keys(keys, m)
        if from_observed:
            labels[1] = labels[0]
        yield labels[1:] / m, 1.0
        yield (1 - labels[1:]) / (keys.shape[1] - m), 1.0


class UnequalArms(Arms):
    """A second null, for arms of equal means of which the first is ``ratio`` times as variable.

    Permutation mixes the arms, and so is too liberal when the smaller is the more variable. Here
    the residuals are brought to one spread, permuted, and given their new arm's spread. No
    relabelling is the observed one.
    """

    def __init__(self, arms: Arms, ratio: float) -> None:
        vars(self).update(vars(arms))
        self.ratio = ratio

    @classmethod
    def if_needed(cls, arms: Arms, values: Array) -> Self | None:
        """Return this null if the arms' spreads could mislead a permutation test."""
        a, b = (np.nanvar(arm, axis=0, ddof=1) for arm in np.split(values, [arms.m]))
        if not (varies := np.minimum(a, b) > 1e-10 * (a + b)).any():
            return None
        ratio = math.exp(np.log(a[varies] / b[varies]).mean() / 2)
        fewer, more = sorted((arms.m, arms.n))
        needed = max(ratio, 1 / ratio) > _UNLIKE and fewer >= _ENOUGH
        if fewer <= _UNEVEN * more:
            needed = (ratio > 1) == (arms.m < arms.n)
        return cls(arms, ratio) if needed else None

    def moments(self, values: Array) -> Moments:
        """Prepare values of shape (n_subjects, n_components, n_electrodes, n_features)."""
        m, n, permuted = self.m, self.n, super().moments(values)
        # What one arm draws the other cannot, which narrows a difference of unequal weights.
        stretch = math.sqrt((self.ratio**2 * n + m) * (m + n)) / (self.ratio * n + m)

        def stretched(rows: slice) -> tuple[Array, Array]:
            difference, variance = permuted(rows)
            return stretch * difference, variance

        return stretched

    def _pool(self, values: Array, m: int) -> Array:
        a, b = (arm - arm.mean(axis=0) for arm in np.split(values, [m]))
        return np.concatenate([a / self.ratio, b])

    def _weights(self, keys: Array, m: int, from_observed: bool) -> Iterator[tuple[Array, float]]:
        (first, _), second = super()._weights(keys, m, False)
        yield from ((first, self.ratio), second)


class SkewedArms(UnequalArms):
    """That null for skewed measures, in which each arm is drawn anew from the residuals.

    A small sample tends to miss the tail, and then understates its spread and its skewness. So it
    borrows some of the other arm's residuals, and the ratio is squared.
    """

    def _weights(self, keys: Array, m: int, from_observed: bool) -> Iterator[tuple[Array, float]]:
        n_rows, total = keys.shape
        for own, scale in ((np.arange(total) < m, self.ratio**2), (np.arange(total) >= m, 1.0)):
            chances = np.cumsum((1 - _OWN) / total + _OWN * own / own.sum())
            drawn = np.searchsorted(chances[:-1], keys[:, own]) + total * np.arange(n_rows)[:, None]
            counts = np.bincount(drawn.ravel(), minlength=keys.size).reshape(keys.shape)
            yield counts / own.sum(), scale


def chunks(n_rows: int, n_values: int) -> Iterator[slice]:
    """Split relabellings into slices whose ``n_values`` each stay small in memory."""
    step = max(2**22 // n_values, 8)
    return (slice(start, start + step) for start in range(0, n_rows, step))
