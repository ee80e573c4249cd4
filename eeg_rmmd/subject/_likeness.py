"""Compare every electrode with a seed: by mean features, or by kernel embeddings and a test."""

import dataclasses
import math
from functools import cache

import numpy as np
from scipy.spatial.distance import squareform

from .._core._resources import Map
from .._core._typing import Array
from ..stats.electrodes._landmarks import paired_features
from ..stats.electrodes._margin import against_seed
from ..stats.electrodes._plan import Engine
from ..stats.electrodes._subsets import MeanDistances, SeedDistances, Subsets
from ..stats.inference._calibration import Parts
from ..stats.inference._corrections import sidak_level
from ..stats.inference._reach import exact_floor
from ._categorize import Likeness, likeness_to
from ._settings import SubjectSettings

RESAMPLING_RANK = 128


class SeedTest:
    """The test that decides which electrodes are retained with a seed."""

    def __init__(self, paired: Engine, settings: SubjectSettings) -> None:
        n_electrodes, n_trials, _ = paired.samples.shape
        self.level = sidak_level(settings.alpha, math.comb(n_electrodes, 2))
        self.floor = exact_floor(n_trials, n_trials, paired=False)
        calibration = settings.family().calibration
        if settings.null == "permutation":
            # Permutations cannot reach this level, and so would retain every electrode.
            calibration = dataclasses.replace(calibration, null="moments")
        self.calibration, level = calibration, self.level
        self._parts = cache(lambda seed: against_seed(paired, seed, calibration, level))

    def retained(self, method: str, seed: int) -> Array:
        """Return which electrodes the test cannot tell from ``seed``."""
        retained = self._retains(method, self._parts(seed))
        retained[seed] = True
        return retained

    def retained_after(self, method: str, seed: int, distance: Array, a: Array, b: Array) -> Array:
        """Return the same for rows of changes in MMD², a and b, with the null left as it is."""
        penalties = self.calibration.penalties
        penalized = a - b if penalties is None else distance - penalties[0] * a - penalties[1] * b
        moved = (
            part._replace(values=part.values + change[..., np.newaxis])
            for part, change in zip(self._parts(seed), (distance, penalized), strict=True)
        )
        return self._retains(method, Parts(*moved))

    def _retains(self, method: str, parts: Parts) -> Array:
        return self.calibration.outcome(parts, method, self.floor).pvalue > self.level


class MeanLikeness:
    """For the rule "margin". A kernel would also see ongoing activity, which hides a response."""

    def __init__(self, samples: Array, subsets: Subsets, strength: Array | None, run: Map) -> None:
        self.distances = MeanDistances(samples, run)
        self.subsets, self.strength = subsets, strength
        self._known: dict[tuple[int, ...], Likeness] = {}

    def __call__(self, method: str, seeds: tuple[int, ...]) -> Likeness:
        """Return the likeness in the first ``len(seeds)`` subsets. No test enters it."""
        if seeds not in self._known:
            subsets, chosen = Subsets(self.subsets.halves[: len(seeds) - 1]), np.array(seeds)
            similarity, close = likeness_to(self.distances(subsets, chosen), chosen)
            if self.strength is not None:
                # Where a response dwarfs the noise, z-scoring blows up its faint fringe. So ask for
                # a quarter of the seed's signal-to-noise ratio, whose square the strength is.
                strength = self.strength[: len(seeds)]
                close &= strength >= np.take_along_axis(strength, chosen[:, np.newaxis], 1) / 16
            self._known[seeds] = Likeness(similarity, close)
        return self._known[seeds]


class KernelLikeness:
    """For the other rules: from the pairs' MMD², and the test against the seed.

    Every kernel block again for every half would take several times the whole analysis. So a half
    has the exact values of all trials, plus the change that a low-rank feature map shows.
    """

    def __init__(
        self, paired: Engine, pair_distances: Array, test: SeedTest, subsets: Subsets
    ) -> None:
        self.paired, self.test, self.subsets = paired, test, subsets
        self.exact = squareform(pair_distances)
        self._known: dict[tuple[int, ...], tuple[SeedDistances, Array]] = {}

    def __call__(self, method: str, seeds: tuple[int, ...]) -> Likeness:
        """Return the likeness in all trials, or with more than one seed in every subset."""
        chosen, each = np.array(seeds), np.arange(len(seeds))
        distances = SeedDistances(self.exact[chosen], self.exact.sum(axis=1)[np.newaxis])
        if len(seeds) == 1:
            retained = self.test.retained(method, seeds[0])[np.newaxis]
        else:
            change, own = self._changes(seeds)
            distances = SeedDistances(*map(np.add, distances, change))
            a = own[each, chosen, np.newaxis]
            moved = distances.to_seed - distances.to_seed[0], a - a[0], own - own[0]
            retained = self.test.retained_after(method, seeds[0], *moved)
            retained[each, chosen] = True
        return likeness_to(distances, chosen)._replace(close=retained)

    def _changes(self, seeds: tuple[int, ...]) -> tuple[SeedDistances, Array]:
        """Return each subset's distances less those of all trials, and its embeddings' |mu|²."""
        if seeds not in self._known:
            paired, whole = self.paired, Subsets(self.subsets.halves[:0])
            features = paired_features(
                paired.samples, paired.kernel, RESAMPLING_RANK, paired.run, oversampling=1
            )
            distances = MeanDistances(features, paired.run)
            to_seed, totals = distances(self.subsets, np.array(seeds))
            before = {seed: distances(whole, np.array([seed])).to_seed[0] for seed in set(seeds)}
            change = SeedDistances(to_seed - [before[seed] for seed in seeds], totals - totals[0])
            own = np.column_stack([self.subsets.mean_power(rows) for rows in features])
            self._known[seeds] = change, own
        return self._known[seeds]
