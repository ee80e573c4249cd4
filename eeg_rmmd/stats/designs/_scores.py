"""Units that carry scores, such as their condition's indicators or their predictor's rank."""

import math
from collections import Counter

import numpy as np
from scipy import special

from ..._core._typing import Array
from ._base import Relabellings, centre_by, sum_by
from ._blocks import BlockDesign

_CHUNK_VALUES = 2**20


class Nuisance:
    """What is taken out of scores and features alike: each stratum's mean, and some columns."""

    def __init__(self, strata: Array, columns: Array | None = None) -> None:
        self.strata = np.unique(strata, return_inverse=True)[1]
        self.basis = np.empty((0, len(strata)))
        if columns is not None and len(columns):
            self.basis = orthonormal(self(columns))

    def __call__(self, values: Array) -> Array:
        """Return the least-squares residuals of ``values``, (..., n_units)."""
        if self.strata.any():
            values = centre_by(values, self.strata)
        else:
            values = values - values.mean(axis=-1, keepdims=True)
        if len(self.basis):
            basis = self.basis.astype(values.dtype)
            values -= values @ basis.T @ basis
        return values

    @property
    def freedom(self) -> int:
        """The degrees of freedom that are left."""
        return int(len(self.strata) - self.strata.max() - 1 - len(self.basis))

    def means(self, labels: Array) -> Array:
        """Return the weights, (n_labels, n_units), of each label's mean at equal nuisance."""
        members = indicators(labels)
        effects = np.linalg.pinv(self(members).T, rcond=1e-9)
        return effects - members.mean(axis=1) @ effects + 1 / len(labels)


class ScoreDesign(Relabellings):
    """Scores, (n_scores, n_units), that could have been any other unit's in the same stratum.

    With covariates it permutes the scores' residuals, and takes the covariates out again each time
    (Dekker, Krackhardt and Snijders 2007). Designs with the same ``seed`` share their permutations.
    """

    def __init__(
        self, scores: Array, nuisance: Nuisance, floor: float, n_resamples: int, seed: int
    ) -> None:
        self.nuisance, self.floor = nuisance, floor
        strata, size = nuisance.strata, len(nuisance.strata)
        scores = orthonormal(nuisance(scores)).astype(np.float32)
        # Scores that vary in no stratum leave one contrast, of nothing.
        scores = scores if len(scores) else np.zeros((1, size), np.float32)
        self._weights = np.repeat(scores[:, np.newaxis], 1 + n_resamples, axis=1)
        rng, places = np.random.default_rng(seed), np.argsort(strata, kind="stable")
        step = max(_CHUNK_VALUES // size, 1)
        for start in range(1, 1 + n_resamples, step):
            rows = self._weights[:, start : start + step]
            rows[..., places] = scores[:, np.argsort(strata + rng.random(rows.shape[1:]))]
            if len(nuisance.basis):
                rows[:] = unit_length(nuisance(rows))
        # A stratum in which the scores vary little counts for little.
        squares = sum_by(np.square(scores).mean(axis=0), strata)
        self._spread = np.sqrt(squares / np.maximum(np.bincount(strata) - 1, 1))[strata]
        self._weights /= np.where(self._spread > 1e-6, self._spread, np.inf)
        self._spread /= np.sqrt(np.mean(self._spread**2)) or 1

    @property
    def weights(self) -> Array:
        """The orthogonal scores under each permutation."""
        return self._weights

    def residuals(self, features: Array) -> Array:
        """Return the features without the strata's means and the covariates."""
        return self.nuisance(features)

    def collapse(self, features: Array) -> Array:
        """Return the residuals, weighted by the spread of their stratum's scores."""
        return self.nuisance(features) * self._spread.astype(features.dtype)


def condition_design(
    labels: Array, strata: Array, blocks: Array | None, n_resamples: int, seed: int
) -> Relabellings:
    """Return the relabellings of any number of conditions, by trials or by whole ``blocks``."""
    if blocks is not None:
        _, first, index = np.unique(blocks, return_index=True, return_inverse=True)
        units = condition_design(labels[first], strata[first], None, n_resamples, seed)
        return BlockDesign(index, units, strata)
    members, nuisance = indicators(labels), Nuisance(strata)
    # Conditions with the same counts can swap their names and give the same statistic.
    twins = Counter(map(tuple, sum_by(members, nuisance.strata)))
    swaps = sum(math.lgamma(number + 1) for number in twins.values())
    floor = math.exp(swaps - log_arrangements(labels, strata))
    return ScoreDesign(members, nuisance, floor, n_resamples, seed)


def log_arrangements(values: Array, strata: Array) -> float:
    """Return the logarithm of the number of different orders of ``values`` within the strata."""
    sizes = np.unique(strata, return_counts=True)[1]
    ties = np.unique(np.column_stack([strata, values]), axis=0, return_counts=True)[1]
    return float(special.gammaln(sizes + 1).sum() - special.gammaln(ties + 1).sum())


def indicators(labels: Array) -> Array:
    """Return a row of ones and zeros for each value of ``labels``."""
    return np.equal.outer(np.unique(labels), labels).astype(float)


def orthonormal(rows: Array) -> Array:
    """Return orthonormal rows that span ``rows``, whose entries are of order one or rounding."""
    _, sizes, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[sizes > 1e-7 * math.sqrt(rows.shape[1])]


def unit_length(rows: Array) -> Array:
    """Return ``rows`` at a length of one along the last axis."""
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-12)
