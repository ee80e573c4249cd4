"""Conditions that come in blocks, whose trials can only change condition together."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._core._typing import Array
from ._base import Relabellings, centre_by, sum_by
from ._trials import Design, PairedDesign, StratifiedDesign


class BlockDesign(Relabellings):
    """Any design over whole blocks. ``blocks`` gives each trial's place among ``units``' rows."""

    def __init__(self, blocks: Array, units: Relabellings, strata: Array | None = None) -> None:
        self.blocks, self.units, self.floor = blocks, units, units.floor
        self._strata = np.unique(0 * blocks if strata is None else strata, return_inverse=True)[1]
        self._sizes = np.bincount(blocks)

    @property
    def weights(self) -> Array:
        """The contrasts over the blocks."""
        return self.units.weights

    def residuals(self, features: Array) -> Array:
        """Return the features less their stratum's mean."""
        return centre_by(features, self._strata)

    def collapse(self, features: Array) -> Array:
        """Return the blocks' sums, scaled so that long and short blocks are about equally noisy."""
        roots = np.sqrt(self._sizes).astype(features.dtype)
        return self.units.collapse(sum_by(self.residuals(features), self.blocks) / roots)

    def means(self, features: Array) -> Array:
        """Return each block's mean: (..., n_trials) to (..., n_blocks)."""
        return sum_by(features, self.blocks) / self._sizes


def two_condition_blocks(
    blocks: Array,
    m: int,
    n_resamples: int,
    rng: np.random.Generator,
    *,
    strata: Array | None = None,
    paired: bool = False,
) -> BlockDesign | None:
    """Return the design for trials whose first ``m`` are one condition's, or None if it has none.

    Blocks that are linked by pairs of trials are swapped together.
    """
    blocks = np.unique(blocks, return_inverse=True)[1]
    if paired:
        links = sparse.coo_array((np.ones(m), (blocks[:m], blocks[m:])), (blocks.max() + 1,) * 2)
        blocks = connected_components(links.tocsr(), directed=False)[1][blocks]
    first, second = (np.unique(part, return_inverse=True)[1] for part in (blocks[:m], blocks[m:]))
    sizes = int(first.max()) + 1, int(second.max()) + 1
    if min(sizes) < 2:
        return None
    index = np.append(first, second + sizes[0])
    units: Design
    if paired:
        units = PairedDesign(sizes[0], n_resamples, rng)
    elif strata is not None:
        of_blocks = strata[np.unique(index, return_index=True)[1]]
        units = StratifiedDesign(sizes[0], of_blocks, n_resamples, rng)
    else:
        units = Design(*sizes, n_resamples, rng)
    return BlockDesign(index, units, strata)


def stretches(*columns: Array) -> Array:
    """Return a number for each unbroken stretch in which none of the columns changes."""
    changes = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return np.append(0, np.cumsum(changes))


def comes_in_blocks(labels: Array, strata: Array) -> bool:
    """Return whether the labels, in the order of time, change far less often than at random.

    It is Wald and Wolfowitz's runs test within the strata. It also asks for a clear shortfall, so
    that a slight tendency to repeat does not count in a long recording.
    """
    changes = expected = variance = 0.0
    for stratum in np.unique(strata):
        own = labels[strata == stratum]
        size, counts = len(own), np.unique(own, return_counts=True)[1].astype(float)
        if size < 2:
            continue
        squares, cubes = np.sum(counts**2), np.sum(counts**3)
        changes += np.count_nonzero(own[1:] != own[:-1])
        expected += size - squares / size
        spread = squares * (squares + size * (size + 1)) - 2 * size * cubes - size**3
        variance += spread / (size**2 * (size - 1))
    # A single change is as extreme as an order can be, and shows from five trials a side.
    limit = 2.6 if changes == 1 else 3.1
    return changes < 0.7 * expected and expected - changes > limit * math.sqrt(max(variance, 0))
