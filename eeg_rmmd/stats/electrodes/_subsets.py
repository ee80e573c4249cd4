"""Means over all trials and over random halves of them, which show how steady a finding is.

The mean of a random half varies about the mean of all trials as much as that one varies about the
truth. Unlike a bootstrap sample, a half holds no trial twice, so unbiased estimates stay unbiased.
"""

from typing import NamedTuple, Self

import numpy as np

from ..._core._resources import Map
from ..._core._typing import Array


class Subsets(NamedTuple):
    """All trials, and then some halves. Results have one row for each, in that order."""

    halves: Array  # (n_halves, n_trials), 1 for a trial that is in

    @classmethod
    def whole(cls, n_trials: int) -> Self:
        """Return all trials, and no halves."""
        return cls(np.empty((0, n_trials), np.float32))

    @classmethod
    def draw(cls, rng: np.random.Generator, n_halves: int, n_trials: int) -> Self:
        """Return all trials, and ``n_halves`` random halves."""
        first = (np.arange(n_trials) < n_trials // 2).astype(np.float32)
        return cls(rng.permuted(np.tile(first, (n_halves, 1)), axis=1))

    def sums(self, rows: Array) -> Array:
        """Return the sums of ``rows``, whose first axis is the trials."""
        return np.concatenate([rows.sum(axis=0, keepdims=True), self.halves @ rows])

    def n_pairs(self) -> Array:
        """Return the number of ordered pairs of different trials."""
        n_halves, n_trials = self.halves.shape
        sizes = np.array([n_trials] + [n_trials // 2] * n_halves)
        return sizes * (sizes - 1.0)

    def mean_power(self, rows: Array) -> Array:
        """Return the unbiased squared length of the mean of ``rows``, (n_trials, n_features)."""
        sums = self.sums(rows)
        return (np.vecdot(sums, sums) - self.sums(np.vecdot(rows, rows))) / self.n_pairs()


class SeedDistances(NamedTuple):
    """The squared distances between means that the similarity to a seed needs."""

    to_seed: Array  # (n_subsets, n_samples)
    totals: Array  # (n_subsets, n_samples): to all other samples, summed


class MeanDistances:
    """Unbiased squared distances between the means of paired samples: MMD², for these features.

    No trial meets itself, so the noise that two samples share does not bring them closer.
    """

    def __init__(self, samples: Array, run: Map = map) -> None:
        # Distances do not depend on a trial's origin. With this one, all inner products with a
        # sample add up to zero, and the totals need no pairs.
        self.run, self.rows, origin = run, np.empty_like(samples, np.float32), samples.mean(axis=0)
        list(run(lambda e: np.subtract(samples[e], origin, out=self.rows[e]), range(len(samples))))

    def __call__(self, subsets: Subsets, seeds: Array) -> SeedDistances:
        """Return the distances in each subset, each from its own one of ``seeds``."""
        distinct, which = np.unique(seeds, return_inverse=True)
        each = np.arange(len(seeds))
        seed_sums = np.empty((len(seeds), self.rows.shape[2]), np.float32)
        for seed in distinct:
            seed_sums[seeds == seed] = subsets.sums(self.rows[seed])[seeds == seed]
        # (n_samples, n_trials, n_distinct): each trial's product with itself at each seed.
        same = (self.rows.swapaxes(0, 1) @ self.rows[distinct].transpose(1, 2, 0)).swapaxes(0, 1)

        def products(e: int) -> tuple[Array, Array]:
            rows = self.rows[e]
            sums = subsets.sums(rows)
            return (
                np.vecdot(sums, sums) - subsets.sums(np.vecdot(rows, rows)),
                np.vecdot(sums, seed_sums) - subsets.sums(same[e])[each, which],
            )

        found = list(self.run(products, range(len(self.rows))))
        own, with_seed = np.array(found, np.float64).transpose(1, 2, 0)
        n_pairs = subsets.n_pairs()[:, np.newaxis]
        to_seed = own + own[each, seeds, np.newaxis] - 2 * with_seed
        to_seed[each, seeds] = 0
        totals = len(self.rows) * own + own.sum(axis=1, keepdims=True)
        return SeedDistances(to_seed / n_pairs, totals / n_pairs)
