"""Test whether a response repeats from trial to trial."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core._resources import Map
from ..._core._typing import Array
from ..inference._corrections import max_pvalues
from ..inference._forms import Statistic


class Response(NamedTuple):
    """Each sample's repeatable response."""

    strength: Array  # the power of the mean, over the variance around it
    pvalue: Array  # family-wise, by the maximum over samples


def repeatable_response(samples: Array, signs: Array, run: Map) -> Response:
    """Test each of the samples (M, n, d) for a non-zero mean, by flipping whole trials' signs."""
    flips = np.concatenate([np.ones((1, samples.shape[1])), signs]).astype(np.float32)
    strengths, statistics = zip(*run(partial(_one_sample, flips), samples), strict=True)
    scores = Statistic(*map(np.array, zip(*statistics, strict=True))).scores()
    return Response(np.array(strengths), max_pvalues(scores, tie=1e-5))


def _one_sample(flips: Array, rows: Array) -> tuple[float, Statistic]:
    n, d = rows.shape
    # A trial's own offset is not a response.
    rows = rows - rows.mean(axis=1, keepdims=True)
    norms = np.vecdot(rows, rows)
    power, mean_power = norms.mean(), np.sum(rows.mean(axis=0) ** 2)
    scale = power or 1.0
    strength = mean_power / max(power - mean_power, 1e-12 * scale)

    # The statistic is s'Gs, with G the trials' inner products off the diagonal.
    unit, norms = (rows / np.sqrt(scale)).astype(np.float32), norms / scale
    sums = flips @ unit
    values = np.vecdot(sums, sums) - norms.sum()
    # G's traces come from the smaller of the two Gram matrices, with the diagonal taken out.
    if d < n:
        gram = unit.T @ unit
        row_squares = np.vecdot(unit @ gram, unit).astype(np.float64)
    else:
        gram = unit @ unit.T
        row_squares = np.vecdot(gram, gram).astype(np.float64)
    squares = row_squares.sum() - norms @ norms
    cubes = float(np.vdot(gram @ gram.T, gram)) - 3 * norms @ row_squares + 2 * np.sum(norms**3)
    return strength, Statistic(values, np.array(0.0), np.array([2 * squares, 8 * cubes, 0]))
