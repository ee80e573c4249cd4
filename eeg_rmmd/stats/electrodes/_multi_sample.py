"""Compare many samples: every pair, or each against all the others."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import squareform

from ..._core._errors import InputError, check_choice, warn
from ..._core._resources import count_workers, threads
from ..._core._typing import Array, Rng
from .._validate import Kappa, as_generator, as_penalties, as_samples, check_count
from ..designs._sign_flips import draw_signs
from ..inference._calibration import METHODS, Calibration
from ..inference._family import Family
from ..inference._pvalues import TIE_ENGINE
from ..inference._reach import exact_floor
from ..kernels._kernels import Kernel, resolve_kernel
from ._independent import (
    POOLED_BLOCKS,
    count_pooled_blocks,
    independent_features,
    independent_pairs,
    independent_rest,
)
from ._plan import BlockSize, check_engine_memory, is_low_rank, make_engine, rows_per_block

Samples: TypeAlias = Sequence[ArrayLike] | Mapping[Any, ArrayLike] | Array


@dataclass(frozen=True, eq=False)
class MultiSampleResult:
    """The result of `pairwise_test` or `one_vs_all_test`.

    Its arrays have shape (M, M) for pairs and (M,) for one against all. The matrices are symmetric,
    with a statistic of 0 and a p-value of 1 on the diagonal. With unequal penalties, kP belongs to
    the sample that comes first, and in one against all to the one.

    Attributes
    ----------
    names : list
        The mapping's keys, or 0 to M - 1.
    statistics : array
        MMD², RMMD for a fixed kappa, or for "auto" the more extreme component's normal score.
    pvalues : array
        Uncorrected.
    pvalues_corrected : array
        Corrected over the M(M - 1)/2 or M tests.
    significant : array of bool
        Where the corrected p-value is at most alpha.
    method, null, correction : str
        How the tests were run.
    alpha : float
        The level.
    kernel : callable
        The kernel, with the one width that served all samples.
    n_blocks : int
        The blocks of rows that the statistics were summed over, or 1.
    rank : int or None
        The number of features that stood in for the kernel, or None if it was used itself.
    """

    names: list[Hashable]
    statistics: Array
    pvalues: Array
    pvalues_corrected: Array
    significant: Array
    method: str
    null: str
    correction: str
    alpha: float
    kernel: Kernel
    n_blocks: int
    rank: int | None = field(default=None, kw_only=True)


def pairwise_test(
    samples: Samples,
    *,
    paired: bool = True,
    method: str = "rmmd",
    kappa: Kappa = "auto",
    kernel: str | Kernel = "gaussian",
    null: str = "moments",
    correction: str = "sidak",
    alpha: float = 0.05,
    n_permutations: int = 999,
    block_size: BlockSize = "auto",
    n_jobs: int | None = 1,
    rng: Rng = 0,
    verbose: bool | None = None,
) -> MultiSampleResult:
    """Test every pair of samples for a difference in distribution.

    Parameters
    ----------
    samples : sequence or mapping of arrays, each of shape (n_observations, n_features)
        The M samples, such as one for each electrode.
    paired : bool
        Whether row i is the same trial in every sample. Independent samples may differ in size.
    method : {"rmmd", "mmd"}
        The statistic.
    kappa : "auto", float or (float, float)
        RMMD's penalties. "auto" takes the more extreme of MMD² and the entropy contrast.
    kernel : str, kernel object or callable
        As for `mmd`. One Gaussian width serves all samples.
    null : {"moments", "permutation", "asymptotic"}
        "moments" fits the resampling null's tail from its cumulants, and so reaches the small
        p-values that many tests need. "asymptotic" is the paper's, and almost never rejects.
    correction : {"sidak", "holm", "fdr_bh", "max", "none"}
        For multiple comparisons. "max" is the permutation maximum over all tests.
    alpha : float
        The level, after correction.
    n_permutations : int
        For ``null="permutation"`` and ``correction="max"``.
    block_size : "auto", int or None
        How to keep the cost linear in the rows. "auto" gives the full statistic up to 500 paired
        rows, or 4,000 independent ones in one test, and above that a low-rank feature map, which
        loses next to no power. A number sums the statistic of paired samples over interleaved
        blocks of at most that many rows, which loses more. None always gives the full statistic.
    n_jobs : int
        Threads to use; -1 for every core. The results do not depend on it.
    rng : int, numpy.random.Generator or None
        The source of the resamples.
    verbose : bool or None
        Whether to show a progress bar. None shows one on long work in a terminal or notebook.

    Returns
    -------
    MultiSampleResult
        With arrays of shape (M, M).

    Warns
    -----
    ResultWarning
        If there are too few rows or permutations for any test to reject.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=(3, 60, 5))
    >>> pairwise_test({"a": x[0], "b": x[1], "wide": 2 * x[2]}).significant.astype(int)
    array([[0, 0, 1],
           [0, 0, 1],
           [1, 1, 0]])
    """
    family = _family(method, kappa, null, correction, alpha, n_permutations)
    return _test(True, samples, paired, method, kernel, family, block_size, n_jobs, rng, verbose)


def one_vs_all_test(
    samples: Samples,
    *,
    paired: bool = True,
    method: str = "rmmd",
    kappa: Kappa = "auto",
    kernel: str | Kernel = "gaussian",
    null: str = "moments",
    correction: str = "sidak",
    alpha: float = 0.05,
    n_permutations: int = 999,
    block_size: BlockSize = "auto",
    n_jobs: int | None = 1,
    rng: Rng = 0,
    verbose: bool | None = None,
) -> MultiSampleResult:
    """Test each sample against the mixture of all the others.

    Parameters
    ----------
    samples, paired, method, kappa, kernel, null, correction, alpha, n_permutations
        As for `pairwise_test`.
    block_size : "auto", int or None
        As for `pairwise_test`. A number splits independent samples too, when all of them together
        have more than eight times this many rows.
    n_jobs, rng, verbose
        As for `pairwise_test`.

    Returns
    -------
    MultiSampleResult
        With arrays of shape (M,).

    Notes
    -----
    For paired samples, each trial is set against the average embedding of its other samples, and
    the null flips the sign of that difference. This is a wild bootstrap: right in the limit, not
    exact. One sample that differs also changes the mixture that the others are compared with.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(0).normal(size=(20, 60, 5))
    >>> x[7] += 1
    >>> np.flatnonzero(one_vs_all_test(x).significant)
    array([7])
    """
    family = _family(method, kappa, null, correction, alpha, n_permutations)
    return _test(False, samples, paired, method, kernel, family, block_size, n_jobs, rng, verbose)


def _family(
    method: str, kappa: Kappa, null: str, correction: str, alpha: float, n_permutations: int
) -> Family:
    check_choice("method", method, METHODS)
    penalties = as_penalties(kappa)
    if method == "mmd":
        if penalties is not None and any(penalties):
            raise InputError("kappa is RMMD's penalty, and MMD has none: use method='rmmd'.")
        # MMD's limit is a weighted sum of chi-squares, which is what the moments null fits.
        penalties, null = None, "moments" if null == "asymptotic" else null
    return Family(Calibration(penalties, null, TIE_ENGINE), correction, alpha, n_permutations)


def _named_samples(samples: Samples, paired: bool) -> tuple[list[Hashable], list[Array]]:
    if not np.iterable(samples) or isinstance(samples, str):
        raise InputError("samples must be a sequence or a mapping of arrays.")
    named = dict(samples) if isinstance(samples, Mapping) else dict(enumerate(samples))
    if len(named) < 2:
        raise InputError(f"A comparison needs at least 2 samples, and there is {len(named)}.")
    labelled = {f"Sample {name!r}": values for name, values in named.items()}
    return list(named), as_samples(labelled, paired=paired)


def _test(
    by_pairs: bool,
    samples: Samples,
    paired: bool,
    method: str,
    kernel: str | Kernel,
    family: Family,
    block_size: BlockSize,
    n_jobs: int | None,
    rng: Rng,
    verbose: bool | None,
) -> MultiSampleResult:
    names, arrays = _named_samples(samples, paired)
    if block_size not in (None, "auto"):
        check_count("block_size", block_size, 4)
    sizes, calibration, generator = list(map(len, arrays)), family.calibration, as_generator(rng)
    if by_pairs:
        tests = [(m, n) for index, m in enumerate(sizes) for n in sizes[index + 1 :]]
    else:
        tests = [(m, m if paired else sum(sizes) - m) for m in sizes]
    if reason := calibration.blindness(equal_sizes=all(m == n for m, n in tests)):
        warn(reason)
    floors = np.array([exact_floor(m, n, paired=paired) for m, n in tests])
    if caveat := family.cannot_reject(len(tests), floors.min(), sizes[0] if paired else None):
        warn(caveat)

    with threads(n_jobs) as run:
        if paired:
            shape = (len(arrays), *arrays[0].shape)
            check_engine_memory(shape, block_size, family, count_workers(n_jobs))
            kernel = resolve_kernel(kernel, arrays)
            engine = make_engine(np.stack(arrays), kernel, block_size, family, run)
            signs = draw_signs(generator, family.n_resamples, sizes[0])
            both = engine.compare(calibration, signs, verbose)
            parts = both.pairs if by_pairs else both.rest
            n_blocks, rank = engine.n_blocks, engine.rank
        else:
            kernel = resolve_kernel(kernel, arrays)
            n_pooled = sum(sorted(sizes)[-2:] if by_pairs else sizes)
            exact: Kernel | None = kernel
            n_blocks, rank = 1, None
            if is_low_rank(n_pooled / POOLED_BLOCKS, block_size, family):
                arrays = independent_features(arrays, kernel, n_pooled, family.n_resamples, run)
                exact, rank = None, arrays[0].shape[1]
            elif not by_pairs:
                n_blocks = count_pooled_blocks(sizes, rows_per_block(block_size))
            keys = [generator.random((family.n_resamples, size)) for size in sizes]
            if by_pairs:
                parts = independent_pairs(arrays, exact, calibration, keys, run, verbose)
            else:
                parts = independent_rest(arrays, exact, calibration, keys, n_blocks, verbose)

    outcome, corrected, significant = family.decide(parts, method, floors)

    def arrange(values: Array, diagonal: float) -> Array:
        if not by_pairs:
            return values
        matrix = squareform(values, checks=False)
        np.fill_diagonal(matrix, diagonal)
        return matrix

    return MultiSampleResult(
        names=names,
        statistics=arrange(outcome.statistic, 0),
        pvalues=arrange(outcome.pvalue, 1),
        pvalues_corrected=arrange(corrected, 1),
        significant=arrange(significant, False),
        method=method,
        null=calibration.null,
        correction=family.correction,
        alpha=family.alpha,
        kernel=kernel,
        n_blocks=n_blocks,
        rank=rank,
    )
