"""Scores that neighbouring units share, so that single units are not exchangeable.

The units are in the order of time. Reversing the sign of a whole piece of the scores, be it a block
or a slow wave, keeps their drift and breaks any tie to the trials.
"""

import numpy as np
from scipy import fft, ndimage

from ..._core._typing import Array
from ..inference._pvalues import rank_pvalue
from ._base import Relabellings
from ._scores import Nuisance, ScoreDesign, unit_length

_MOST = 0.98  # of the variance: the waves that hold it count towards the smallest p-value
_EQUAL = 12  # the largest waves are cut to the size of this one, so that no few decide alone


class FlipDesign(Relabellings):
    """One score whose ``blocks`` could each have had the other sign."""

    def __init__(
        self, score: Array, nuisance: Nuisance, blocks: Array, n_resamples: int, seed: int
    ) -> None:
        index = np.unique(blocks, return_inverse=True)[1]
        self.nuisance, self.floor = nuisance, 2.0 ** -int(index.max())
        flipped = _signs(index.max() + 1, n_resamples, seed)[:, index] * score
        self._weights = (unit_length(nuisance(flipped)) * len(score) ** 0.5).astype(np.float32)

    @property
    def weights(self) -> Array:
        """The score under each choice of signs."""
        return self._weights[np.newaxis]

    def residuals(self, features: Array) -> Array:
        """Return the features without the strata's means and the covariates."""
        return self.nuisance(features)


class DriftDesign(FlipDesign):
    """One score whose cosine waves over time could each have had the other sign.

    The cosine transform leaves the terms of a stationary series, or of a random walk, close to
    independent, as blocks are.
    """

    def __init__(self, score: Array, nuisance: Nuisance, n_resamples: int, seed: int) -> None:
        waves = fft.dct(score, norm="ortho")
        sizes = np.sort(np.abs(waves))[::-1]
        held = np.cumsum(sizes**2) / (sizes @ sizes)
        self.nuisance, self.floor = nuisance, 2.0 ** -int(np.searchsorted(held, _MOST))
        limit = sizes[min(_EQUAL, len(sizes) // 2) - 1] + 1e-9 * sizes[0]
        waves = unit_length(np.clip(waves, -limit, limit)).astype(np.float32)
        series = fft.idct(_signs(len(waves), n_resamples, seed) * waves, norm="ortho")
        # A feature's noise counts at the speeds at which the score varies.
        power = ndimage.uniform_filter1d(waves**2, 5, mode="reflect")
        envelope = np.sqrt(power + 0.01 / len(waves))
        self._weights = fft.dct(unit_length(nuisance(series)), norm="ortho") / envelope
        self._envelope = envelope * len(waves) ** 0.5

    def collapse(self, features: Array) -> Array:
        """Return the residuals' cosine waves, each weighted by the score's size near it."""
        return fft.dct(self.nuisance(features), norm="ortho") * self._envelope


def drift_pvalue(score: Array, nuisance: Nuisance) -> float:
    """Return how rarely a random order makes neighbours as alike, or slow waves as large."""
    shuffled = ScoreDesign(score[np.newaxis], nuisance, 0.0, 999, 0).weights[0]
    power = np.square(fft.dct(unit_length(shuffled), norm="ortho"))
    speeds = np.arange(len(score))
    measures = power @ np.column_stack([np.cos(np.pi * speeds / len(score)), 1 / (speeds + 2)])
    measures = (measures - measures[1:].mean(axis=0)) / (measures[1:].std(axis=0) + 1e-9)
    return rank_pvalue(measures.max(axis=1), 1e-4)


def _signs(size: int, n_resamples: int, seed: int) -> Array:
    signs = np.random.default_rng(seed).integers(2, size=(1 + n_resamples, size), dtype=np.int8)
    signs[0] = 1
    return 2 * signs - 1
