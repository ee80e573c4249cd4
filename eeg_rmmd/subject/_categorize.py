"""Choose the electrodes that share the seed's response. It sees numbers only, never names."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core._typing import Array


class Categorization(NamedTuple):
    """One method's choice; each array has one entry an electrode."""

    seed: int | None
    similarity: Array  # to the first seed; NaN without one
    retained: Array
    pattern: Array  # 1 for the seed's set, 2 and up for further ones, else 0


def categorize(
    distances: Array,
    strength: Array,
    responsive: Array,
    retained_with: Callable[[int], Array],
    *,
    rule: str,
    seed: int | None,
    n_patterns: int,
) -> Categorization:
    """Find the seed's set, then repeat the rule on the responsive electrodes outside it.

    ``distances`` holds the pairs' MMD², and ``retained_with(seed)`` says which electrodes the
    margin test cannot tell from a seed.
    """
    n = len(strength)
    pattern = np.zeros(n, dtype=np.int64)
    if not responsive.any():
        return Categorization(None, np.full(n, np.nan), np.zeros(n, dtype=bool), pattern)

    def best(candidates: Array) -> int:
        return int(np.argmax(np.where(candidates, strength, -np.inf)))

    seed = best(responsive) if seed is None else seed
    similarity, retained = similarity_to(distances, seed), retained_with(seed)
    pattern[apply_rule(rule, similarity, retained)] = 1
    for number in range(2, n_patterns + 1):
        left = responsive & (pattern == 0)
        if not left.any():
            break
        other = best(left)
        chosen = apply_rule(rule, similarity_to(distances, other), retained_with(other))
        pattern[left & chosen] = number
    return Categorization(seed, similarity, retained, pattern)


def apply_rule(rule: str, similarity: Array, retained: Array) -> Array:
    """Return which electrodes a rule takes."""
    nearer = similarity > 1 / 2
    combined = (similarity > 2 / 3) | (nearer & retained)
    if combined.sum() == 1:
        # A strong focal source lets the test reject all of the seed's neighbours.
        combined = nearer
    return {"retained": retained, "nearer": nearer, "combined": combined}[rule]


def similarity_to(distances: Array, seed: int) -> Array:
    """Return where each embedding projects on the line from the rest (0) to the seed (1).

    For electrode e, the rest is the mean of all but e and the seed.
    """
    n_rest = len(distances) - 2
    # Inner products about any origin are -MMD²/2, up to terms that cancel in these differences.
    gram = -distances / 2
    sums, with_seed = gram.sum(axis=1), gram[seed]
    own_rest, seed_rest = (sums - with_seed) / n_rest, (sums[seed] - with_seed) / n_rest
    rest_rest = (sums.sum() - 2 * sums - 2 * sums[seed] + 2 * with_seed) / n_rest**2
    along, length = with_seed - own_rest - seed_rest + rest_rest, rest_rest - 2 * seed_rest
    # An unbiased squared length can be negative: then the seed is no different from the rest.
    similarity = np.divide(along, length, out=np.zeros(len(distances)), where=length > 0)
    similarity[seed] = 1
    return similarity
