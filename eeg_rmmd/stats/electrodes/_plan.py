"""Choose how to compare paired samples, by their number of trials, and see that it fits."""

import math
from typing import Literal, TypeAlias

from ..._core._resources import Map, check_memory
from ..._core._typing import Array
from ..inference._family import Family
from ..kernels._kernels import Kernel
from ..kernels._low_rank import RANK
from ._blocks import pays_to_compile
from ._engine import TILE, PairedSamples, split_rows
from ._features import LowRankSamples

BlockSize: TypeAlias = Literal["auto"] | int | None
Engine: TypeAlias = PairedSamples | LowRankSamples

FULL_UP_TO = 500
_NUMBA_BYTES = 2**28


def make_engine(
    samples: Array, kernel: Kernel, block_size: BlockSize, family: Family, run: Map
) -> Engine:
    """Return what compares samples of shape (M, n, d)."""
    if is_low_rank(samples.shape[1], block_size, family):
        return LowRankSamples(samples, kernel, run)
    return PairedSamples(samples, kernel, rows_per_block(block_size), run)


def rows_per_block(block_size: BlockSize) -> int | None:
    """Return the blocks' size, for where there is no feature map."""
    return FULL_UP_TO if block_size == "auto" else block_size


def check_engine_memory(
    shape: tuple[int, ...],
    block_size: BlockSize,
    family: Family,
    n_workers: int,
    besides: float = 0,
) -> None:
    """Refuse samples of this shape, (M, n, d), if they and ``besides`` bytes would not fit."""
    n_samples, n_rows, n_features = shape
    if is_low_rank(n_rows, block_size, family):
        work = 4 * RANK * (n_rows + family.n_resamples) * (n_samples + 12 * n_workers)
        remedy = "use fewer trials, electrodes or features"
    else:
        n = math.ceil(n_rows / len(split_rows(n_rows, rows_per_block(block_size))))
        work = 8 * n * (n_samples * n_features + n * (n_samples + (2 * TILE + 8) * n_workers))
        work += _NUMBA_BYTES * pays_to_compile(n_samples, n)
        remedy = "use fewer electrodes or features"
        if block_size != "auto":
            remedy += ", or block_size='auto'"
    if family.n_resamples:
        remedy += ", or null='moments' without correction='max'"
    results = math.comb(n_samples, 2) * (2000 + 160 * family.n_resamples)
    check_memory(
        16 * math.prod(shape) + 13 * family.n_resamples * n_rows + work + results + besides,
        f"Comparing {n_samples:,} samples of {n_rows:,} rows and {n_features:,} features",
        remedy,
    )


def is_low_rank(n_rows: float, block_size: BlockSize, family: Family) -> bool:
    """Return whether a feature map stands in for the kernel."""
    # The paper's null is defined by the kernel's own values.
    is_printed = family.calibration.null == "asymptotic"
    return block_size == "auto" and n_rows > FULL_UP_TO and not is_printed
