"""Many tests between two conditions, all on one set of relabellings."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core._errors import InputError
from ..._core._progress import progress
from ..._core._resources import check_memory, count_workers, threads
from ..._core._typing import Array
from .._validate import Penalties
from ..designs._trials import Design
from ..inference._calibration import METHODS, Calibration, resampled_pvalue
from ..inference._forms import stack_forms
from ..kernels._kernels import squared_distances
from ._effects import distance_interval, entropy_difference, own_means

# The forms are float32 sums, so equal relabellings can differ in the sixth digit.
TIE = 1e-4
EFFECTS = ("effect", "effect_low", "effect_high", "entropy", "entropy_low", "entropy_high")


class Scores(NamedTuple):
    """One method's results, with the axes (n_units, n_tests) in front."""

    statistic: Array
    pvalue: Array
    component: Array
    z: Array  # (..., 1 + n_resamples), the observed first; close to standard normal under the null


class Scan(NamedTuple):
    """The tests of every unit: an electrode, or a set of them."""

    methods: dict[str, Scores]
    sigma: Array  # (n_units, n_tests)
    effects: Array  # (n_units, n_tests, 6) as in EFFECTS, or (..., 1) for MMD² alone


def scan(
    features: Callable[[int], Iterable[Array]],
    n_units: int,
    design: Design,
    penalties: Penalties,
    *,
    intervals: bool,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
) -> Scan:
    """Run each unit's tests. ``features(unit)`` gives a test's (n_trials, n_features) at a time."""
    calibration = Calibration(penalties, "permutation", TIE)

    def test_unit(unit: int) -> tuple[list[Scores], Array, Array]:
        forms, sigmas, effects = [], [], []
        for rows in features(unit):
            kernel, sigma = gaussian_matrix(rows)
            means = own_means(kernel, design.m) if intervals else None
            reduced = design.reduce(kernel)
            effect = [float(reduced.forms.mix(mmd=1).observed)]
            if means is not None:
                effect += distance_interval(design, reduced)
                effect += entropy_difference(design, reduced, means)
            forms.append(design.resample(reduced))
            sigmas.append(sigma)
            effects.append(effect)
        parts = calibration.parts(stack_forms(forms))
        scores = []
        for method in METHODS:
            outcome = calibration.outcome(parts, method)
            is_choice = method == "rmmd" and penalties is None
            z = _larger_of_two(outcome.scores) if is_choice else outcome.scores
            scores.append(
                Scores(outcome.statistic, outcome.pvalue, outcome.component, z.astype(np.float32))
            )
        return scores, np.array(sigmas), np.array(effects)

    with threads(n_jobs) as run:
        steps = progress(run(test_unit, range(n_units)), "Testing", total=n_units, verbose=verbose)
        scores, sigmas, effects = zip(*steps, strict=True)
    methods = {
        method: Scores(*map(np.array, zip(*units, strict=True)))
        for method, units in zip(METHODS, zip(*scores, strict=True), strict=True)
    }
    return Scan(methods, np.array(sigmas), np.array(effects))


def gaussian_matrix(rows: Array) -> tuple[Array, float]:
    """Return the Gaussian kernel matrix at the rows' median non-zero distance, and that width."""
    squared = squared_distances(rows, rows)
    pairs = squared[np.tri(len(rows), k=-1, dtype=bool)]
    n_zero = np.count_nonzero(pairs <= 1e-12 * pairs.mean())
    sigma = 1.0
    if n_zero < len(pairs):
        # One partition, where numpy.median would take three.
        middle, is_odd = divmod(len(pairs) + n_zero, 2)
        pairs.partition(middle)
        sigma = (math.sqrt(pairs[: middle + is_odd].max()) + math.sqrt(pairs[middle])) / 2
    squared *= -0.5 / sigma**2
    return np.exp(squared, out=squared), sigma


def _larger_of_two(scores: Array) -> Array:
    """Return the normal score of the larger of two independent standard normal scores."""
    log_p = special.log_ndtr(-scores) + np.log1p(special.ndtr(scores))
    return -special.ndtri_exp(np.minimum(log_p, -1e-15))


def maximum_pvalues(scores: Scores, axis: int | None = None) -> Array:
    """Return p-values corrected by the maximum over all tests, or (axis=1) over each unit's."""
    maxima = scores.z[..., 1:].max(axis=(0, 1) if axis is None else axis, keepdims=True)
    return np.maximum(resampled_pvalue(scores.z[..., 0], maxima, TIE), scores.pvalue)


def check_reach(design: Design, alpha: float) -> None:
    """Refuse a design in which no difference, however large, could be significant."""
    if design.floor > alpha:
        enough = math.ceil(1 - math.log2(alpha))
        each = next(k for k in range(2, 600) if math.comb(2 * k, k) * alpha >= 2)
        raise InputError(
            f"With {design.m} and {design.n} trials the smallest possible p-value is "
            f"{design.floor:.2g}, so nothing could reach alpha = {alpha:g}. It takes at least "
            f"{each} independent trials in each condition, or {enough} pairs."
        )
    if 1 / len(design.labels) > alpha:
        raise InputError(
            f"With {len(design.labels) - 1:,} permutations the smallest possible p-value is "
            f"{1 / len(design.labels):.2g}, so nothing could reach alpha = {alpha:g}. Use at least "
            f"{math.ceil(1 / alpha) - 1:,}."
        )


def check_scan_memory(
    n_trials: int, shape: tuple[int, int], n_resamples: int, data_bytes: int, n_jobs: int | None
) -> None:
    """Refuse (n_units, n_tests) tests of ``n_trials`` trials if they would not fit in memory."""
    n_units, n_tests = shape
    worker = 56 * n_trials**2 + 200 * n_tests * n_resamples
    shared = 3 * data_bytes + n_resamples * (32 * n_trials + 20 * n_units * n_tests)
    check_memory(
        shared + worker * count_workers(n_jobs),
        f"{n_units * n_tests:,} tests of {n_trials:,} trials with {n_resamples:,} permutations",
        "use fewer trials, permutations, windows or jobs",
    )
