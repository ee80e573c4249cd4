"""A value for each trial: smooth functions of its rank, and how they may be relabelled."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core._typing import Array
from ._base import Relabellings, sum_by
from ._blocks import BlockDesign
from ._drift import DriftDesign, FlipDesign, drift_pvalue
from ._scores import Nuisance, ScoreDesign, log_arrangements

SHAPES = {"monotone": 0.75, "U-shaped": 0.25}  # with their shares of the level
# For each shape, the p-value up to which its score counts as drifting. A false alarm costs little.
_DRIFTS = (0.03, 0.005)
_UNEXPLAINED = 1e-3  # the least share of a predictor's variance that the nuisance must leave
FEWEST_FREE = 4  # degrees of freedom


class Predictor(NamedTuple):
    """The units' values, in the order of time, and what is to be held equal."""

    values: Array  # (n,)
    covariates: Array  # (n_covariates, n); a category is a row of indicators for each level
    strata: Array  # (n,)

    @property
    def nuisance(self) -> Nuisance:
        """The strata, and smooth functions of each covariate."""
        varying = [row for row in self.covariates if np.ptp(row) > 1e-12 * np.abs(row).max()]
        # The covariates may take a quarter of the units' freedom.
        most = max(len(self.values) // (4 * max(len(varying), 1)), 1)
        columns = [column for row in varying for column in _curves(row)[:most]]
        return Nuisance(self.strata, np.array(columns))

    @property
    def is_explained(self) -> bool:
        """Whether the strata and covariates leave next to nothing of the values."""
        nuisance, forms = self.nuisance, (self.values, _normal_scores(self.values))
        return any(np.var(nuisance(x)) <= _UNEXPLAINED * np.var(x) for x in forms)

    def scores(self, nuisance: Nuisance) -> list[Array]:
        """Return a score for each of `SHAPES` that the values can show."""
        line = nuisance(_normal_scores(self.values))
        if len(self.covariates):
            # Permuting takes the residuals to be equally variable at all values of the covariates.
            trend = Nuisance(self.strata, np.array([ranks(row) for row in self.covariates]))
            spread = np.abs(line) - trend(np.abs(line))
            line = nuisance(line / np.maximum(spread, 0.4 * spread.mean()))
        line /= line.std()
        bowl = nuisance(np.minimum(line**2, 4))
        bowl -= line * (line @ bowl) / (line @ line)
        has_bowl = len(np.unique(self.values)) > 2 and bowl.std() > 1e-3
        return [line, bowl / bowl.std()] if has_bowl else [line]


class Plan(NamedTuple):
    """A design for each shape, all under the same relabellings."""

    designs: Sequence[Relabellings]
    drifts: bool = False


def predictor_designs(
    predictor: Predictor, blocks: Array | None, n_resamples: int, seed: int, *, drift: bool | None
) -> Plan | None:
    """Return the designs over trials or ``blocks``, or None if they leave too little to test.

    ``drift`` says whether to keep the values' drift over time; None reads that from their order.
    """
    if predictor.is_explained or (nuisance := predictor.nuisance).freedom < FEWEST_FREE:
        return None
    scores, (values, covariates, strata) = predictor.scores(nuisance), predictor
    if blocks is not None:
        # Numbered in the order in which they begin.
        _, starts, index = np.unique(blocks, return_index=True, return_inverse=True)
        first, index = np.sort(starts), np.argsort(np.argsort(starts))[index]
        if np.any(values != values[first][index]):
            return Plan([FlipDesign(x, nuisance, index, n_resamples, seed) for x in scores])
        means = sum_by(covariates, index) / np.bincount(index)
        units = Predictor(values[first], means, strata[first])
        plan = predictor_designs(units, None, n_resamples, seed, drift=drift)
        return plan and Plan([BlockDesign(index, one, strata) for one in plan.designs], plan.drifts)
    if drift is None:
        drift = any(drift_pvalue(x, nuisance) <= p for x, p in zip(scores, _DRIFTS, strict=False))
    if drift:
        return Plan([DriftDesign(x, nuisance, n_resamples, seed) for x in scores], drifts=True)
    floor = 2 * math.exp(-log_arrangements(values, strata))
    return Plan([ScoreDesign(x[np.newaxis], nuisance, floor, n_resamples, seed) for x in scores])


def ranks(values: Array) -> Array:
    """Return the ranks as shares between 0 and 1; ties get their mean."""
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[index] / len(values)


def _normal_scores(values: Array) -> Array:
    return special.ndtri(ranks(values))


def _curves(covariate: Array) -> list[Array]:
    """Return smooth functions of a covariate, the plainest first, and more for more units."""
    plain, shares = (covariate - covariate.mean()) / covariate.std(), ranks(covariate)
    waves = [np.cos(k * np.pi * shares) for k in range(1, min(round(len(shares) ** (1 / 3)), 10))]
    return [plain, plain**2, _normal_scores(covariate), *waves]
