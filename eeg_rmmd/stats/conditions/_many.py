"""Follow-ups of a test of several conditions, and how far the conditions lie from each other."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core._resources import Map
from ..._core._typing import Array
from ..designs._scores import condition_design
from ..inference._pvalues import TIE_SINGLE, max_pvalues
from ._fused import Fused
from ._general import Question, Tested, run_tests

REST = -1  # in place of a second condition: all but the first


class Labelling(NamedTuple):
    """Each trial's condition (from 0) and stratum, and its block if whole blocks are permuted."""

    labels: Array
    strata: Array
    blocks: Array | None = None


class FollowUp(NamedTuple):
    """One condition against another, or against the `REST`."""

    a: int
    b: int
    trials: Array
    tested: Tested
    n_units: int
    floor: float


def comparisons(n_conditions: int) -> list[tuple[int, int]]:
    """Return each condition against the rest, and then the pairs."""
    against_all = [(one, REST) for one in range(n_conditions)] * (n_conditions > 2)
    return [*against_all, *combinations(range(n_conditions), 2)]


def follow_ups(
    question: Question, labelling: Labelling, n_resamples: int, seed: int, run: Map = map
) -> Iterator[FollowUp]:
    """Test each of the `comparisons` on its own trials, with permutations of its own."""
    labels, strata, blocks = labelling
    for number, (a, b) in enumerate(comparisons(int(labels.max()) + 1), start=1):
        own = np.flatnonzero(np.isin(labels, (a, b)) | (b == REST))
        units = None if blocks is None else blocks[own]
        design = condition_design(labels[own] == a, strata[own], units, n_resamples, seed + number)
        tested = run_tests(question._replace(trials=own), [design], run=run)
        yield FollowUp(a, b, own, tested, design.weights.shape[-1], design.floor)


def follow_up_pvalues(families: list[Fused], overall: Fused) -> Array:
    """Return p-values, (n_comparisons, n_tests), that hold the error over all the comparisons.

    A comparison permutes only its own trials, so a difference elsewhere cannot enter its null. The
    draws are independent, which makes their maximum Šidák's correction. No p-value is below that of
    the ``overall`` test which it follows up.
    """
    least = np.maximum([family.corrected for family in families], overall.corrected)
    return max_pvalues(np.stack([one.scores for one in families]), TIE_SINGLE, uncorrected=least)


def distances(overall: Fused, found: list[FollowUp]) -> Array:
    """Return, for each pair, the share of the trials' variance that its difference explains.

    It is the mean over the features in which the conditions differ, less what chance gives. So it
    does not grow with the trials, but it is a little too large for having chosen those features.
    """
    size = max(max(one.a, one.b) for one in found) + 1
    everywhere = _all_squares(overall)
    weights = np.maximum(everywhere - special.chdtri(size - 1, 0.05), 0) + 1e-9
    matrix = np.zeros((size, size))
    for a, b, _, tested, n_units, _ in found:
        if b != REST and len(weights):
            mean = np.average(_all_squares(tested.electrodes), weights=weights)
            matrix[a, b] = matrix[b, a] = np.clip((mean - 1) / max(n_units - 2, 1), 0, 1)
    return matrix


def _all_squares(family: Fused) -> Array:
    return np.concatenate([look.squares.ravel() for look in family.looks.values()])
