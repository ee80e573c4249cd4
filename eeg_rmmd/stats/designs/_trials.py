"""How two conditions' trials may be relabelled: freely, within strata, or within pairs.

The rows of the first condition come first. Each design reduces a pooled kernel matrix to a hollow
matrix W and a vector u, so that every relabelling z costs only z'Wz and z'u, whose null means are
exactly zero. The cumulants that scale them come from W and u, never from the observed labels.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._core._typing import Array
from ..inference._forms import (
    Forms,
    fourth_cumulant,
    quadratic_former,
    quadratic_forms,
    square_traces,
)
from ..inference._reach import exact_floor
from ._base import Relabellings, centre_by
from ._permutations import PooledKernel, draw_labels
from ._sign_flips import draw_signs, paired_terms, sign_flip_forms


class Reduced(NamedTuple):
    """One test's kernel matrix, as its design needs it."""

    w: Array
    u: Array
    forms: Forms  # at the observed labels only


class Design(Relabellings):
    """``m`` and ``n`` independent trials, any of which could have been in either condition."""

    m: int
    n: int
    labels: Array  # (1 + n_resamples, len(W)), float32, the observed first
    contrast: Array  # (len(W),): the observed labels, less their null mean
    paired = False

    def __init__(self, m: int, n: int, n_resamples: int, rng: np.random.Generator) -> None:
        self.m, self.n, self.floor = m, n, exact_floor(m, n, paired=False)
        self.labels = draw_labels(rng, n_resamples, m, n)
        self.contrast = self.labels[0].astype(float) - m / (m + n)

    @property
    def n_resamples(self) -> int:
        """How many relabellings were drawn."""
        return len(self.labels) - 1

    @cached_property
    def weights(self) -> Array:
        """The labels, centred and scaled: the one contrast."""
        size = self.m + self.n
        weights = self.labels - self.m / size
        weights *= math.sqrt(size * (size - 1) / (self.m * self.n))
        return weights[np.newaxis]

    @property
    def members(self) -> Array:
        """Float64 indicators of the first condition, (1 + n_resamples, m + n)."""
        return self.labels.astype(float)

    def forms(self, kernel: Array) -> Forms:
        """Return the forms at every relabelling, in float64. It may overwrite ``kernel``."""
        w, u, forms = self.reduce(kernel)
        labels = self.labels.astype(float)
        return forms._replace(values=np.stack([quadratic_forms(w, labels), labels @ u]))

    def reduce(self, kernel: Array) -> Reduced:
        """Return W, u and the null's cumulants. It may overwrite ``kernel``."""
        pooled = PooledKernel(kernel)
        return Reduced(pooled.w, pooled.u, pooled.forms(self.labels[:1].astype(float)))

    def resample(self, reduced: Reduced) -> Forms:
        """Return the forms at every relabelling."""
        # W is centred, so float32 keeps six digits of a form's spread, at half the cost.
        values = self._former(reduced.w), self.labels @ reduced.u.astype(np.float32)
        return reduced.forms._replace(values=np.stack(values))

    @cached_property
    def _former(self) -> Callable[[Array], Array]:
        return quadratic_former(self.labels)

    @property
    def shares(self) -> Array:
        """The trials' weights, (m + n,), in the first condition's mean less the second's."""
        return self.contrast / self.contrast[: self.m].sum()

    def standard_error(self, influence: Array) -> float:
        """Return that of the conditions' difference in ``influence``, which is centred in each."""
        sizes = np.repeat([self.m, self.n], [self.m, self.n])
        return float(np.sqrt(np.sum((self.shares * influence) ** 2 * sizes / (sizes - 1))))


class PairedDesign(Design):
    """``n`` pairs, whose two members could have been swapped. The labels are signs."""

    paired = True

    def __init__(self, n: int, n_resamples: int, rng: np.random.Generator) -> None:
        self.m, self.n, self.floor = n, n, exact_floor(n, n, paired=True)
        self.contrast = np.ones(n)
        self.labels = np.vstack([self.contrast, draw_signs(rng, n_resamples, n)], dtype=np.float32)

    @property
    def members(self) -> Array:
        """Float64 indicators of the first condition, (1 + n_resamples, 2n)."""
        return np.hstack([self.labels > 0, self.labels < 0], dtype=float)

    @cached_property
    def weights(self) -> Array:
        """The signs: the one contrast."""
        return self.labels[np.newaxis]

    def residuals(self, features: Array) -> Array:
        """Return the features less their pair's mean."""
        half = self.collapse(features) / 2
        return np.concatenate([half, -half], axis=-1)

    def collapse(self, features: Array) -> Array:
        """Return the pairs' differences."""
        return features[..., : self.n] - features[..., self.n :]

    @property
    def signs(self) -> Array:
        """The drawn signs in float64, (n_resamples, n), without the observed ones."""
        return self.labels[1:].astype(float)

    def reduce(self, kernel: Array) -> Reduced:
        """Return H, l and the null's cumulants."""
        n = self.n
        h, linear, a_plus_b = paired_terms(kernel[:n, :n], kernel[n:, n:], kernel[:n, n:])
        return Reduced(h, linear, sign_flip_forms(h, linear, a_plus_b, np.empty((0, n))))

    @property
    def shares(self) -> Array:
        """The trials' weights, (2n,), in the pairs' mean difference."""
        return np.repeat([1, -1], self.n) / self.n

    def standard_error(self, influence: Array) -> float:
        """Return that of the pairs' mean difference in ``influence``."""
        return float(np.std(influence[: self.n] - influence[self.n :], ddof=1) / np.sqrt(self.n))


def two_sample_design(
    m: int, n: int, n_resamples: int, rng: np.random.Generator, *, paired: bool
) -> Design:
    """Return permutations of m + n pooled rows or, for paired samples, swaps within pairs."""
    return PairedDesign(n, n_resamples, rng) if paired else Design(m, n, n_resamples, rng)


class StratifiedDesign(Design):
    """Trials that could have changed condition only within their stratum, which holds both.

    The plain MMD² would mix the conditions' difference with the strata's, and its null would not be
    centred. Here each stratum's own mean embedding is taken out, so that MMD² estimates the squared
    length of the strata's average difference, with Mantel and Haenszel's weights m n / (m + n).
    """

    def __init__(self, m: int, strata: Array, n_resamples: int, rng: np.random.Generator) -> None:
        _, index, sizes = np.unique(strata, return_inverse=True, return_counts=True)
        observed = np.arange(len(index)) < m
        firsts = np.bincount(index, observed)
        seconds = sizes - firsts
        self.m, self.n, self._index, self._sizes = m, len(index) - m, index, sizes
        self.labels = np.tile(observed.astype(np.float32), (1 + n_resamples, 1))
        for stratum in range(len(sizes)):
            self.labels[1:, index == stratum] = rng.permuted(
                self.labels[1:, index == stratum], axis=1
            )
        self.contrast = observed - (firsts / sizes)[index]
        log_count = sum(math.log(math.comb(s, int(f))) for s, f in zip(sizes, firsts, strict=True))
        self.floor = (2 if np.array_equal(firsts, seconds) else 1) * math.exp(-log_count)

        weights = firsts * seconds / sizes
        # A stratum's own pairs of trials count only if it has two trials of each condition.
        own = (
            weights * (firsts - 1) * (seconds - 1) * sizes / np.maximum(sizes - 2, 1) / (sizes - 1)
        )
        self._own = own
        self._variance = (weights / (sizes - 1))[index]
        self._third = self._variance * ((seconds - firsts) / np.maximum(sizes - 2, 1))[index]
        self._spread = weights / (sizes - 1)
        within = 1 / np.array([m * (m - 1), self.n * (self.n - 1)])
        squared = np.append(1, within / (within.sum() + 2 / (m * self.n)))
        linear = np.array([0, 2 * self.n, -2 * m]) / len(index)
        total = weights.sum() ** 2 - weights @ weights + own.sum()
        self._weights = np.column_stack([squared / total, linear / weights.sum()])

    @cached_property
    def weights(self) -> Array:
        """The labels, centred and scaled in each stratum: the one contrast."""
        weights = self.labels - (self.labels[0] - self.contrast).astype(np.float32)
        weights /= np.sqrt(self._variance)
        return weights[np.newaxis]

    def residuals(self, features: Array) -> Array:
        """Return the features less their stratum's mean."""
        return centre_by(features, self._index)

    def collapse(self, features: Array) -> Array:
        """Return the residuals, with less weight in a stratum that is mostly of one condition."""
        return self.residuals(features) * np.sqrt(self._variance).astype(features.dtype)

    def reduce(self, kernel: Array) -> Reduced:
        """Return W and u, centred in every stratum, and the null's cumulants."""
        index, sizes, size = self._index, self._sizes, len(kernel)
        members = np.eye(len(sizes))[index]
        np.fill_diagonal(kernel, 0)
        sums = kernel @ members
        blocks = members.T @ sums
        u = (sums.sum(axis=1) - (blocks.sum(axis=1) / sizes)[index]) / (size - 2)
        # Between strata this is double centring; within one, its unbiased form without a diagonal.
        same = np.eye(len(sizes))
        partners = np.maximum(sizes - 2 * same, 1)
        effects = (sums - (blocks / (2 * (sizes[:, np.newaxis] - same)))[index]) / partners[index]
        spread = effects[:, index]
        w = kernel - spread - spread.T
        if not self._own.all():
            w[np.equal.outer(index, index) & (self._own == 0)[index]] = 0
        np.fill_diagonal(w, 0)
        # What is left of kernel values that the strata explain in full is rounding.
        w, u = (part * (np.abs(part).max() > 1e-12) for part in (w, u))
        observed = np.array([[self.contrast @ w @ self.contrast], [self.contrast @ u]])
        mean = blocks.sum() / (size * (size - 1))
        return Reduced(w, u, Forms(observed, self._cumulants(w, u, members), self._weights, mean))

    def _cumulants(self, w: Array, u: Array, members: Array) -> Array:
        """Return exact variances, and the leading terms of the higher cumulants."""
        variance, third, squares = self._variance, self._third, w * w
        # The variance that a pair of trials adds to z'Wz, by their two strata.
        pair = np.outer(self._spread, self._spread)
        np.fill_diagonal(pair, self._own / self._sizes / np.maximum(self._sizes - 3, 1))
        root = np.sqrt(variance)
        cubes, fourths = square_traces(w * root * root[:, np.newaxis])
        row_squares, w_u = squares @ variance, w @ (variance * u)
        return np.array(
            [
                2 * np.sum(pair * (members.T @ squares @ members)),
                variance @ u**2,
                8 * cubes + 4 * third @ (squares * w) @ third,
                4 * (third * u) @ row_squares,
                2 * (variance * u) @ w_u,
                third @ u**3,
                fourth_cumulant(fourths, variance * row_squares),
                8 * variance @ w_u**2,
            ]
        )
