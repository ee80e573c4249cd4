"""Many tests between two conditions, all on one set of relabellings."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, cast

import numpy as np

from ..._core._errors import InputError
from ..._core._progress import progress
from ..._core._resources import check_memory, count_workers, threads
from ..._core._typing import Array
from .._validate import Penalties
from ..designs._blocks import BlockDesign
from ..designs._features import feature_forms
from ..designs._trials import Design
from ..inference._calibration import METHODS, Calibration
from ..inference._forms import Forms, stack_forms
from ..inference._pvalues import TIE_SINGLE, max_pvalues
from ..inference._tails import largest_score
from ..kernels._kernels import gaussian_matrix
from ..kernels._low_rank import RANK, gaussian_features
from ._effects import distance_interval, entropy_difference, feature_effects, own_means

# Beyond this many trials, a low-rank feature map stands in for the kernel matrix.
MOST_EXACT = 2000
_SINGLE_FROM = 200
EFFECTS = ("effect", "effect_low", "effect_high", "entropy", "entropy_low", "entropy_high")


class Scores(NamedTuple):
    """One method's results, with the axes (n_units, n_tests) in front."""

    statistic: Array
    pvalue: Array
    component: Array
    z: Array  # (..., 1 + n_resamples), the observed first; close to standard normal under the null
    common: Array | None = None  # like z, if another scale is to be corrected by its maximum

    @property
    def ranked(self) -> Array:
        """The values whose maximum corrects the tests."""
        return self.z if self.common is None else self.common


class Scan(NamedTuple):
    """The tests of every unit: an electrode, or a set of them."""

    methods: dict[str, Scores]
    sigma: Array  # (n_units, n_tests)
    effects: Array  # (n_units, n_tests, 6) as in EFFECTS, or (..., 1) for MMD² alone


def scan(
    features: Callable[[int], Iterable[Array]],
    n_units: int,
    design: Design | BlockDesign,
    penalties: Penalties,
    *,
    intervals: bool,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
) -> Scan:
    """Run each unit's tests. ``features(unit)`` gives a test's (n_trials, n_features) at a time."""
    calibration = Calibration(penalties, "permutation", TIE_SINGLE)

    def test_unit(unit: int) -> tuple[list[Scores], Array, Array]:
        forms, sigmas, effects = zip(
            *(_test(rows, design, intervals) for rows in features(unit)), strict=True
        )
        parts = calibration.parts(stack_forms(forms))
        scores, distance = [], parts.distance.scores()
        for method in METHODS:
            outcome = calibration.outcome(parts, method, distance=distance)
            is_choice = method == "rmmd" and penalties is None
            z = largest_score(outcome.scores, 2) if is_choice else outcome.scores
            scores.append(
                Scores(outcome.statistic, outcome.pvalue, outcome.component, z.astype(np.float32))
            )
        return scores, np.array(sigmas), np.array(effects)

    with threads(n_jobs) as run:
        steps = progress(run(test_unit, range(n_units)), "Testing", total=n_units, verbose=verbose)
        scores, sigmas, effects = zip(*steps, strict=True)
    methods = {
        method: Scores(*map(np.array, zip(*(unit[:4] for unit in units), strict=True)))
        for method, units in zip(METHODS, zip(*scores, strict=True), strict=True)
    }
    return Scan(methods, np.array(sigmas), np.array(effects))


def _test(
    rows: Array, design: Design | BlockDesign, intervals: bool
) -> tuple[Forms, float, list[float]]:
    """Return one test's forms at every relabelling, its kernel's width, and its effects."""
    is_exact = len(rows) <= MOST_EXACT
    # Without intervals, only the forms are needed, and those are float32 sums in any case.
    dtype = np.float32 if not intervals and len(rows) > _SINGLE_FROM else None
    matrix, sigma = gaussian_matrix(rows, dtype) if is_exact else gaussian_features(rows)
    if isinstance(design, BlockDesign):
        # A block is one observation: the mean of its trials' embeddings.
        matrix = design.means(matrix.T).T
        if is_exact:
            matrix = design.means(matrix)
        elif len(matrix) <= MOST_EXACT:
            matrix, is_exact = matrix @ matrix.T, True
        design = cast(Design, design.units)
    more: tuple[float, ...] = ()
    if is_exact:
        means = own_means(matrix, design.m) if intervals else None
        reduced = design.reduce(matrix)
        observed, forms = reduced.forms, design.resample(reduced)
        if means is not None:
            more = *distance_interval(design, reduced), *entropy_difference(design, observed, means)
    else:
        observed = forms = feature_forms(design, matrix.astype(np.float32, copy=False))
        more = feature_effects(design, forms, matrix) if intervals else ()
    return forms, sigma, [float(observed.weights[0] @ observed.values[:, 0]), *more]


def maximum_pvalues(scores: Scores, axis: int | None = None) -> Array:
    """Return p-values corrected by the maximum over all tests, or (axis=1) over each unit's."""
    return max_pvalues(scores.ranked, TIE_SINGLE, axis=axis, uncorrected=scores.pvalue)


def check_reach(design: Design, alpha: float) -> None:
    """Refuse a design in which no difference, however large, could be significant."""
    if (short := design.shortfall(alpha)) is None:
        return
    outcome = (
        f"the smallest possible p-value is {short.smallest:.2g}, so nothing could reach alpha = "
        f"{alpha:g}"
    )
    if short.of_resamples:
        raise InputError(
            f"With {design.n_resamples:,} permutations {outcome}. Use at least "
            f"{short.enough_resamples:,}."
        )
    raise InputError(
        f"With {design.m} and {design.n} trials {outcome}. It takes at least "
        f"{short.enough(paired=False)} independent trials in each condition, or "
        f"{short.enough(paired=True)} pairs."
    )


def check_scan_memory(
    n_trials: int, shape: tuple[int, int], n_resamples: int, data_bytes: int, n_jobs: int | None
) -> None:
    """Refuse (n_units, n_tests) tests of ``n_trials`` trials if they would not fit in memory."""
    n_units, n_tests = shape
    worker = 56 * n_trials * (n_trials if n_trials <= MOST_EXACT else RANK)
    worker += n_resamples * max(200 * n_tests, 40_000)
    shared = 3 * data_bytes + n_resamples * (8 * n_trials + 100 * n_units * n_tests)
    check_memory(
        shared + worker * count_workers(n_jobs),
        f"{n_units * n_tests:,} tests of {n_trials:,} trials with {n_resamples:,} permutations",
        "use fewer trials, permutations, windows or jobs",
    )
