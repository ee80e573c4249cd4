"""Test whether samples are farther from the seed than a second recording of it would be."""

from functools import partial

import numpy as np

from .._typing import Array
from ._blocks import KernelBlocks
from ._calibration import Calibration, Parts
from ._engine import PairedSamples
from ._forms import Forms, stack_forms
from ._permutations import PooledKernel
from ._sign_flips import mean_off_diagonal


def against_seed(paired: PairedSamples, seed: int, calibration: Calibration) -> Parts:
    """Compare the seed with every sample, itself too, under the null of independent samples.

    The paired null is so sharp that it separates neighbouring electrodes. This one is wider, and
    serves as a margin.
    """
    total = None
    for _, weight, blocks in paired.blocks():
        labels = np.repeat([[1.0, 0.0]], blocks.n, axis=1)
        others = range(len(blocks.own))
        forms = stack_forms(list(paired.run(partial(_forms, blocks, labels, seed), others)))
        variances = [calibration.printed_variance(blocks.own[seed], own) for own in blocks.own]
        total = calibration.parts(forms, np.array(variances)).scaled(weight).plus(total)
    assert total is not None
    return total


def _forms(blocks: KernelBlocks, labels: Array, seed: int, e: int) -> Forms:
    cross = blocks.cross(seed, e, np.empty_like(blocks.own[e]))
    pooled = _pool(blocks.own[seed], blocks.own[e], cross)
    if not blocks.is_resolved(pooled.spread, seed, e):
        x, y, kernel = blocks.samples[seed], blocks.samples[e], blocks.kernel
        pooled = _pool(kernel(x, x), kernel(y, y), kernel(x, y))
    return pooled.forms(labels)


def _pool(kxx: Array, kyy: Array, kxy: Array) -> PooledKernel:
    # A trial resembles itself at any other electrode, so those values give way to the block's mean.
    np.fill_diagonal(kxy, mean_off_diagonal(kxy))
    return PooledKernel(np.block([[kxx, kxy], [kxy.T, kyy]]))
