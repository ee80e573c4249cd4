"""Test whether a response repeats from trial to trial, and score each sample as a seed."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._core._resources import Map
from ..._core._typing import Array
from ..inference._forms import Statistic
from ..inference._pvalues import TIE_ENGINE, resampled_pvalue
from ..views._whitening import time_covariance, whitener
from ._subsets import Subsets

# The covariance's eigenvalues in the band of EEG grow with the sampling rate. A ridge that did not
# would let a faster amplifier's own noise, above that band, take over.
_RIDGE_PER_HZ = 0.1 / 128
_CAP = 2.0  # times the median trial's amplitude
_COVARIANCE_ROWS = 4000  # ample for one number a lag
_MOST_SAMPLES = 1000  # whitening costs their cube, so longer waveforms are averaged down


class Response(NamedTuple):
    """Each sample's repeatable response. The arrays have shape (n_subsets, n_samples)."""

    strength: Array  # the power of the mean, over the variance around it
    pvalue: Array  # family-wise, by the maximum over samples
    score: Array  # as a seed


class _Sample(NamedTuple):
    strength: Array
    statistic: Statistic  # its values: the subsets', then the sign flips'
    score: Array


def repeatable_response(
    samples: Array, signs: Array, run: Map, subsets: Subsets | None = None
) -> Response:
    """Test each of the samples (M, n, d) for a non-zero mean, by flipping whole trials' signs."""
    flips, chosen = signs.astype(np.float32), subsets or Subsets.whole(samples.shape[1])
    return _decide(run(lambda rows: _one_sample(flips, chosen, _centred(rows)), samples))


def whitened_response(
    samples: Array, sfreq: float, signs: Array, run: Map, subsets: Subsets
) -> Response:
    """Do the same after whitening in time and z-scoring, and let the response's size count too.

    The average reference spreads a response's opposite pole thinly over the rest of the head. There
    it can repeat as well as the response itself, but it is smaller.
    """
    flips = signs.astype(np.float32)
    n_samples, n_trials, n_times = samples.shape
    spaced = _shortened(samples[:, :: math.ceil(n_samples * n_trials / _COVARIANCE_ROWS)])
    # Without centring over trials, no sign flip changes the covariance: the test stays exact.
    ridge = _RIDGE_PER_HZ * sfreq * spaced.shape[2] / n_times
    matrix = whitener(time_covariance(spaced, centre=False), ridge)
    matrix = (_centred(matrix) / (spaced.std() or 1.0)).astype(np.float32)

    def test(rows: Array) -> _Sample:
        white = _shortened(rows).astype(np.float32) @ matrix
        amplitudes = np.sqrt(np.vecdot(white, white))[:, np.newaxis]
        unit = white / np.where(amplitudes > 0, amplitudes, 1)
        # The cap keeps a few blinks from setting the size.
        size = subsets.mean_power(unit * np.minimum(amplitudes, _CAP * np.median(amplitudes)))
        found = _one_sample(flips, subsets, unit)
        return found._replace(score=found.strength * size)

    return _decide(run(test, samples))


def _centred(rows: Array) -> Array:
    """Remove each trial's own offset, which is not a response."""
    return rows - rows.mean(axis=-1, keepdims=True)


def _shortened(rows: Array) -> Array:
    if (step := math.ceil(rows.shape[-1] / _MOST_SAMPLES)) > 1:
        length = rows.shape[-1] // step
        rows = rows[..., : length * step].reshape(*rows.shape[:-1], length, step).mean(axis=-1)
    return _centred(rows)


def _decide(found: Iterable[_Sample]) -> Response:
    strengths, statistics, seed_scores = zip(*found, strict=True)
    scores = Statistic(*map(np.array, zip(*statistics, strict=True))).scores().T
    observed, flipped = np.split(scores, [len(strengths[0])])
    pvalues = resampled_pvalue(observed, flipped.max(axis=1), TIE_ENGINE)
    return Response(np.transpose(strengths), pvalues, np.transpose(seed_scores))


def _one_sample(flips: Array, subsets: Subsets, rows: Array) -> _Sample:
    n, d = rows.shape
    norms = np.vecdot(rows, rows).astype(np.float64)
    scale = float(norms.mean()) or 1.0
    power, norms = subsets.mean_power(rows) / scale, norms / scale
    # The power of the plain mean of n trials, which holds an n-th of the variance.
    mean_power = power + (norms.mean() - power) / n
    strength = mean_power / np.maximum(norms.mean() - mean_power, 1e-12)

    # The statistic is s'Gs, with G the trials' inner products off the diagonal.
    unit = (rows / math.sqrt(scale)).astype(np.float32, copy=False)
    sums = flips @ unit
    values = np.concatenate([n * (n - 1) * power, np.vecdot(sums, sums) - norms.sum()])
    # G's traces come from the smaller of the two Gram matrices, with the diagonal taken out.
    if d < n:
        gram = unit.T @ unit
        row_squares = np.vecdot(unit @ gram, unit).astype(np.float64)
    else:
        gram = unit @ unit.T
        row_squares = np.vecdot(gram, gram).astype(np.float64)
    squares = row_squares.sum() - norms @ norms
    cubes = float(np.vdot(gram @ gram.T, gram)) - 3 * norms @ row_squares + 2 * np.sum(norms**3)
    statistic = Statistic(values, np.array(0.0), np.array([2 * squares, 8 * cubes, 0]))
    return _Sample(strength, statistic, strength)
