"""Pairwise and one-vs-all tests between samples that share no trials."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..._core._progress import progress
from ..._core._resources import Map, check_memory
from ..._core._typing import Array
from ..designs._permutations import PooledKernel, labels_from_keys
from ..inference._calibration import Calibration, Parts
from ..inference._forms import Statistic, stack_forms
from ..kernels._kernels import Kernel, kernel_matrix
from ..kernels._low_rank import RANK, spaced_rows
from ..two_sample._test import independent_parts
from ._landmarks import OVERSAMPLING, leading_map
from ._pooled_features import PooledFeatures

# One against all pools every sample, so its blocks hold this many times `block_size` rows in all.
POOLED_BLOCKS = 8


def independent_features(
    samples: Sequence[Array], kernel: Kernel, n_pooled: int, n_resamples: int, run: Map
) -> list[Array]:
    """Return the samples under one feature map. A test will pool ``n_pooled`` rows at most."""
    n_rows = sum(map(len, samples))
    check_memory(
        n_rows * (4 * RANK + 8 * n_resamples) + n_pooled * (32 * RANK + 32 * n_resamples),
        f"Comparing samples of {n_rows:,} rows in all",
        "use fewer rows or permutations",
    )
    landmarks = spaced_rows(np.concatenate(samples), OVERSAMPLING * RANK)
    return list(run(leading_map(kernel, landmarks, RANK), samples))


def independent_pairs(
    samples: Sequence[Array],
    kernel: Kernel | None,
    calibration: Calibration,
    keys: Sequence[Array],
    run: Map,
    verbose: bool | None,
) -> Parts:
    """Compare every pair. Each of ``keys``, (n_resamples, n_rows), ranks a sample's rows.

    Without a ``kernel``, the samples are features that stand in for one.
    """
    if kernel is not None:
        size = sum(sorted(map(len, samples))[-2:])
        work = f"Comparing two samples of {size:,} rows in all"
        check_memory(24 * size**2, work, "use block_size='auto'")

    def compare(pair: tuple[int, int]) -> Parts:
        e, f = pair
        # Reversing the second sample's keys makes the pairs' resamples correlate as the pairs' own
        # statistics do, which the maximum over pairs relies on.
        labels = labels_from_keys(np.hstack([keys[e], 1 - keys[f]]), len(samples[e]))
        if kernel is None:
            return calibration.parts(
                PooledFeatures(np.vstack([samples[e], samples[f]])).forms(labels)
            )
        return independent_parts(samples[e], samples[f], kernel, calibration, labels)

    pairs = list(combinations(range(len(samples)), 2))
    tests = progress(run(compare, pairs), "Comparing", total=len(pairs), verbose=verbose)
    return Parts(
        *(Statistic(*map(np.array, zip(*part, strict=True))) for part in zip(*tests, strict=True))
    )


def count_pooled_blocks(sizes: Sequence[int], block_size: int | None) -> int:
    """Return how many blocks one against all needs; each keeps two rows of every sample."""
    if block_size is None:
        return 1
    return min(math.ceil(sum(sizes) / (POOLED_BLOCKS * block_size)), min(sizes) // 2)


def independent_rest(
    samples: Sequence[Array],
    kernel: Kernel | None,
    calibration: Calibration,
    keys: Sequence[Array],
    n_blocks: int,
    verbose: bool | None,
) -> Parts:
    """Compare each sample with the others pooled, summing over interleaved blocks of rows."""
    size = sum(map(len, samples)) // n_blocks
    if kernel is not None:
        check_memory(24 * size**2, f"Pooling {size:,} rows", "use a smaller block_size")
    total = None
    for start in progress(range(n_blocks), "Comparing", verbose=verbose):
        parts = [sample[start::n_blocks] for sample in samples]
        rows, owner = np.concatenate(parts), np.repeat(range(len(parts)), list(map(len, parts)))
        order = np.hstack([key[:, start::n_blocks] for key in keys]).argsort(axis=1)
        owners = np.vstack([owner, owner[order]])
        variances = np.zeros(len(parts))
        if kernel is None:
            pooled: PooledKernel = PooledFeatures(rows)
        else:
            matrix = kernel_matrix(kernel, rows, rows)
            if calibration.null == "asymptotic":
                for e, own in enumerate(owner == np.arange(len(parts))[:, np.newaxis]):
                    blocks = matrix[np.ix_(own, own)], matrix[np.ix_(~own, ~own)]
                    variances[e] = calibration.printed_variance(*blocks)
            pooled = PooledKernel(matrix)
        forms = stack_forms([pooled.forms(1.0 * (owners == e)) for e in range(len(parts))])
        total = calibration.parts(forms, variances).scaled(1 / n_blocks).plus(total)
    assert total is not None
    return total
