"""All pairwise and one-vs-all tests between paired samples, in one pass over the blocks."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from ..._core._progress import progress
from ..._core._resources import Map
from ..._core._typing import Array
from ..designs._sign_flips import sign_flip_forms
from ..inference._calibration import Calibration, Parts
from ..inference._forms import Forms, stack_forms
from ..kernels._kernels import Kernel
from ._blocks import KernelBlocks, kernel_blocks
from ._comparisons import Comparisons, jackknife

# Samples a side in a tile of pairs. It is fixed, so that sums do not depend on the thread count.
TILE = 8


def split_rows(n_rows: int, block_size: int | None) -> list[slice]:
    """Return interleaved blocks of rows, so that each one spans the whole recording."""
    n_blocks = 1 if block_size is None else math.ceil(n_rows / block_size)
    return [slice(start, None, n_blocks) for start in range(n_blocks)]


class PairedSamples:
    """M samples whose rows are the same n trials, shape (M, n, d), split into blocks of trials.

    A statistic is the mean of the blocks' own, weighted by their pairs of trials. The blocks' signs
    flip independently, so their cumulants add and the null stays exact, at a cost linear in n.
    """

    def __init__(self, samples: Array, kernel: Kernel, block_size: int | None, run: Map) -> None:
        self.samples, self.kernel, self.run = samples, kernel, run
        self.rows = split_rows(samples.shape[1], block_size)
        self.n_blocks, self.rank = len(self.rows), None
        self._only: KernelBlocks | None = None

    def blocks(self) -> Iterator[tuple[slice, float, KernelBlocks]]:
        """Yield each block's rows, its weight and its kernel values."""
        n_pairs = [math.comb(self.samples[0, rows].shape[0], 2) for rows in self.rows]
        for rows, count in zip(self.rows, n_pairs, strict=True):
            blocks = self._only or kernel_blocks(self.samples[:, rows], self.kernel, self.run)
            self._only = blocks if len(self.rows) == 1 else None
            yield rows, count / sum(n_pairs), blocks

    def compare(
        self, calibration: Calibration, signs: Array, verbose: bool | None = None
    ) -> Comparisons:
        """Run every test, as observed and under each row of ``signs``, shape (n_resamples, n)."""
        pairs = rest = None
        for index, (rows, weight, blocks) in enumerate(self.blocks()):
            label = "Comparing" + (f", block {index + 1}/{len(self.rows)}" * (len(self.rows) > 1))
            one = _Pass(blocks, calibration, np.ascontiguousarray(signs[:, rows]))
            pairs = one.pairwise(self.run, label, verbose).scaled(weight).plus(pairs)
            rest = one.one_vs_all(self.run).scaled(weight).plus(rest)
        assert pairs is not None
        assert rest is not None
        return Comparisons(pairs, rest)


class _Tile(NamedTuple):
    tests: dict[tuple[int, int], tuple[Forms, float]]
    h_sums: dict[int, Array]
    gap_sums: Array


class _Pass:
    """One block of trials: the pairs first, and from their sums each sample against the rest."""

    def __init__(self, blocks: KernelBlocks, calibration: Calibration, signs: Array) -> None:
        self.blocks, self.calibration, self.signs = blocks, calibration, signs
        self.n_samples = len(blocks.own)
        self.h_sums = np.zeros_like(blocks.own)  # for each sample, H summed over its partners
        self.gap_sums = np.zeros((self.n_samples, blocks.n))

    def pairwise(self, run: Map, label: str, verbose: bool | None) -> Parts:
        sides = [range(self.n_samples)[i : i + TILE] for i in range(0, self.n_samples, TILE)]
        tiles = [
            list(combinations(first, 2) if first == second else product(first, second))
            for first, second in combinations_with_replacement(sides, 2)
        ]
        # The large tiles first, so that the threads finish together.
        tiles.sort(key=len, reverse=True)
        tests = {}
        for tile in progress(run(self._tile, tiles), label, total=len(tiles), verbose=verbose):
            tests.update(tile.tests)
            self.gap_sums += tile.gap_sums
            for e, h_sum in tile.h_sums.items():
                self.h_sums[e] += h_sum
        return self._parts([tests[pair] for pair in sorted(tests)])

    def _tile(self, pairs: list[tuple[int, int]]) -> _Tile:
        blocks = self.blocks
        scratch, members = blocks.scratch(), sorted({e for pair in pairs for e in pair})
        h_sums = {e: np.zeros_like(blocks.own[e]) for e in members}
        tile = _Tile({}, h_sums, np.zeros_like(self.gap_sums))
        for e, f in pairs:
            forms, h, own_gap = blocks.compare(e, f, self.signs, scratch)
            blocks.add(h, h_sums[e], h_sums[f])
            tile.gap_sums[e] += own_gap
            tile.gap_sums[f] -= own_gap
            tile.tests[e, f] = (
                forms,
                self.calibration.printed_variance(blocks.own[e], blocks.own[f]),
            )
        return tile

    def one_vs_all(self, run: Map) -> Parts:
        below = np.tri(self.blocks.n, k=-1, dtype=bool)
        list(run(lambda h: np.copyto(h, h.T, where=below), self.h_sums))
        all_pairs = self.h_sums.sum(axis=0, dtype=np.float64) / 2
        is_printed = self.calibration.null == "asymptotic"
        own_sum = self.blocks.own.sum(axis=0, dtype=np.float64) if is_printed else None
        test = partial(self._against_rest, all_pairs, own_sum)
        return self._parts(list(run(test, range(self.n_samples))))

    def _against_rest(self, all_pairs: Array, own_sum: Array | None, e: int) -> tuple[Forms, float]:
        """Test sample e against each trial's mean embedding of the other samples."""
        n, n_others, own = self.blocks.n, self.n_samples - 1, self.blocks.own[e]
        # A squared distance to a mean is the mean squared distance, less the spread about the mean.
        spread = (all_pairs - self.h_sums[e]) / n_others**2
        h = self.h_sums[e] / n_others - spread
        rows = self.gap_sums[e] / n_others + spread.sum(axis=1)
        a_plus_b = 2 * self.blocks.own_means[e] - rows.mean() / (n - 1)
        forms = sign_flip_forms(h.astype(self.blocks.dtype), jackknife(rows), a_plus_b, self.signs)
        if own_sum is None:
            return forms, 0.0
        return forms, self.calibration.printed_variance(own, (own_sum - own) / n_others - spread)

    def _parts(self, tests: list[tuple[Forms, float]]) -> Parts:
        forms, variances = zip(*tests, strict=True)
        return self.calibration.parts(stack_forms(forms), np.array(variances))
