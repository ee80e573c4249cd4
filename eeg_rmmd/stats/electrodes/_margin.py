"""Test whether samples are farther from the seed than a second recording of it would be."""

import math
from functools import partial

import numpy as np
from scipy import special

from ..._core._typing import Array
from ..designs._permutations import PooledKernel
from ..designs._sign_flips import mean_off_diagonal
from ..inference._calibration import Calibration, Parts
from ..inference._forms import Forms, stack_forms
from ._blocks import KernelBlocks
from ._features import LowRankSamples
from ._plan import Engine


def against_seed(paired: Engine, seed: int, calibration: Calibration, level: float) -> Parts:
    """Compare the seed with every sample, itself too, under the null of independent samples.

    The paired null is so sharp that it separates neighbouring electrodes. This one is wider, and
    serves as a margin. The results are for decisions at ``level``: p-values far below it are rough.
    """
    if isinstance(paired, LowRankSamples):
        tests = paired.run(partial(paired.as_independent, seed), range(len(paired.samples)))
        return calibration.parts(stack_forms(list(tests)))
    # With equal sizes no tail is heavier than one chi-square's. Well past that one's threshold, a
    # test rejects whatever its null's shape, which takes most of the time.
    far = 1.25 * special.chdtri(1, level / 2) / math.sqrt(2) * len(paired.rows)
    total = None
    for _, weight, blocks in paired.blocks():
        labels = np.repeat([[1.0, 0.0]], blocks.n, axis=1)
        test = partial(_forms, blocks, labels, calibration, far, seed)
        forms = stack_forms(list(paired.run(test, range(len(blocks.own)))))
        variances = [calibration.printed_variance(blocks.own[seed], own) for own in blocks.own]
        total = calibration.parts(forms, np.array(variances)).scaled(weight).plus(total)
    assert total is not None
    return total


def _forms(
    blocks: KernelBlocks, labels: Array, calibration: Calibration, far: float, seed: int, e: int
) -> Forms:
    cross = blocks.cross(seed, e, np.empty_like(blocks.own[e]))
    pooled = _pool(blocks.own[seed], blocks.own[e], cross)
    if not blocks.is_resolved(pooled.spread, seed, e):
        x, y, kernel = blocks.samples[seed], blocks.samples[e], blocks.kernel
        pooled = _pool(kernel(x, x), kernel(y, y), kernel(x, y))
    rough = pooled.forms(labels, shape=False)
    parts = calibration.parts(rough)
    deciding = parts[:1] if calibration.penalties is None else parts
    return rough if all(part.standardized()[0] > far for part in deciding) else pooled.forms(labels)


def _pool(kxx: Array, kyy: Array, kxy: Array) -> PooledKernel:
    # A trial resembles itself at any other electrode, so those values give way to the block's mean.
    np.fill_diagonal(kxy, mean_off_diagonal(kxy))
    return PooledKernel(np.block([[kxx, kxy], [kxy.T, kyy]]))
