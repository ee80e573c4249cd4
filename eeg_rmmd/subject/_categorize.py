"""Choose the electrodes that share the seed's response. It sees numbers only, never names.

The choice is made in all trials and in each random half of them at once: arrays have a row for
each, all trials first.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core._typing import Array
from ..stats.electrodes._subsets import SeedDistances

RIVAL_SHARE = 1 / 5


class Likeness(NamedTuple):
    """How each electrode compares with a seed; each array has shape (n_subsets, n_electrodes)."""

    similarity: Array
    close: Array  # within the rule's margin around the seed


class Steadiness(NamedTuple):
    """What the same choice gave in the halves."""

    members: Array  # (n_halves, n_electrodes)
    share: float  # of the halves whose seed has the seed's pattern
    rival_seed: int | None  # of another pattern that wins in over `RIVAL_SHARE` of them
    rival_share: float | None
    rival: Array  # (n_electrodes,): that pattern's electrodes, in all trials


class Categorization(NamedTuple):
    """One method's choice; each array has one entry an electrode."""

    seed: int | None
    similarity: Array  # to the first seed; NaN without one
    pattern: Array  # 1 for the seed's set, 2 and up for further ones, else 0
    steadiness: Steadiness | None = None


def categorize(
    score: Array,
    responsive: Array,
    likeness: Callable[[tuple[int, ...]], Likeness],
    *,
    rule: str,
    seed: int | None,
    n_patterns: int,
) -> Categorization:
    """Find the seed's set, then repeat the rule on the responsive electrodes outside it.

    ``likeness`` takes a seed for each subset, or one for all trials alone.
    """
    n_subsets, n = score.shape
    if not responsive[0].any():
        return Categorization(None, np.full(n, np.nan), np.zeros(n, dtype=np.int64))

    def around(other: int) -> tuple[Array, Array]:
        similarity, close = likeness((other,))
        return similarity[0], apply_rule(rule, similarity, close)[0]

    seeds = _best(score, responsive) if seed is None else np.full(n_subsets, seed)
    similarity, close = likeness(tuple(seeds.tolist()))
    responds: Array = np.asarray(responsive.any(axis=1))
    members = apply_rule(rule, similarity, close) & responds[:, np.newaxis]
    pattern = members[0].astype(np.int64)
    for number in range(2, n_patterns + 1):
        if (left := responsive[0] & (pattern == 0)).any():
            pattern[left & around(int(_best(score[0], left)))[1]] = number
    steadiness = None
    if n_subsets > 1:
        wins = np.bincount(seeds[1:][responds[1:]], minlength=n)
        steadiness = _steadiness(members[1:], wins, similarity[0] > 1 / 2, around)
    return Categorization(int(seeds[0]), similarity[0], pattern, steadiness)


def _best(score: Array, candidates: Array) -> Array:
    return np.where(candidates, score, -np.inf).argmax(axis=-1)


def _steadiness(
    members: Array, wins: Array, alike: Array, around: Callable[[int], tuple[Array, Array]]
) -> Steadiness:
    """Sum up the halves. A pattern wins where the seed is nearer to its own seed than the rest."""
    n_halves, others = len(members), np.where(alike, 0, wins)
    found = Steadiness(members, float(wins @ alike / n_halves), None, None, np.zeros_like(alike))
    while others.sum() / n_halves > RIVAL_SHARE:
        rival = int(others.argmax())
        similarity, chosen = around(rival)
        if (share := float(others @ (similarity > 1 / 2) / n_halves)) > RIVAL_SHARE:
            return found._replace(rival_seed=rival, rival_share=share, rival=chosen)
        others[similarity > 1 / 2] = 0
    return found


def apply_rule(rule: str, similarity: Array, close: Array) -> Array:
    """Return which electrodes a rule takes. Under all but "margin", ``close`` means retained."""
    if rule == "retained":
        return close
    nearer = similarity > 1 / 2
    taken = nearer if rule == "nearer" else (similarity > 2 / 3) | (nearer & close)
    # A strong focal source can put all of the seed's neighbours outside the margin.
    return np.where(taken.sum(axis=-1, keepdims=True) == 1, nearer, taken)


def likeness_to(distances: SeedDistances, seeds: Array) -> Likeness:
    """Place each electrode's mean on the line from the rest (0) to the seed (1).

    For electrode e, the rest is the mean of all but e and the seed. It is close if it is less than
    half as far from the seed as the rest is: a margin that more trials do not narrow.
    """
    own = np.arange(len(seeds)), seeds
    n_rest = distances.totals.shape[1] - 2
    # Inner products about any origin are -MMD²/2, up to terms that cancel in these differences.
    sums, with_seed = -distances.totals / 2, -distances.to_seed / 2
    seed_sum, total = sums[own][:, np.newaxis], sums.sum(axis=1, keepdims=True)
    own_rest, seed_rest = (sums - with_seed) / n_rest, (seed_sum - with_seed) / n_rest
    rest_rest = (total - 2 * sums - 2 * seed_sum + 2 * with_seed) / n_rest**2
    along, length = with_seed - own_rest - seed_rest + rest_rest, rest_rest - 2 * seed_rest
    # An unbiased squared length can be negative: then the seed is no different from the rest.
    similarity = np.divide(along, length, out=np.zeros_like(along), where=length > 0)
    close = distances.to_seed < length / 4
    similarity[own], close[own] = 1, True
    return Likeness(similarity, close)
