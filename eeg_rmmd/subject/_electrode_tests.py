"""The subject analysis on arrays: tests, response and categories. It never sees names or places."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core._errors import InputError
from .._core._resources import Map, count_workers, threads
from .._core._typing import Array
from ..stats._validate import as_generator
from ..stats.designs._sign_flips import draw_signs
from ..stats.electrodes._plan import check_engine_memory, make_engine
from ..stats.electrodes._response import Response, repeatable_response, whitened_response
from ..stats.electrodes._subsets import Subsets
from ..stats.inference._calibration import METHODS
from ..stats.inference._family import Decisions
from ..stats.inference._reach import exact_floor, shortfall
from ..stats.kernels._kernels import GaussianKernel, median_distance
from ..stats.views._features import band_power, scale_features
from ._categorize import Categorization, categorize
from ._likeness import RESAMPLING_RANK, KernelLikeness, MeanLikeness, SeedTest
from ._settings import N_HALVES, SubjectSettings

_LIBRARY_BYTES = 2**28  # with the figures


class MethodFindings(NamedTuple):
    """What RMMD or MMD found."""

    rest: Decisions
    pairs: Decisions
    categorization: Categorization
    retained: Array


class Findings(NamedTuple):
    """What the analysis found, by electrode index."""

    methods: dict[str, MethodFindings]
    response: Response  # in all trials, one entry an electrode
    responsive: Array
    sigma: float
    n_blocks: int
    rank: int | None
    caveats: list[str]


def examine_electrodes(
    data: Array,
    sfreq: float,
    seed: int | None,
    settings: SubjectSettings,
    n_jobs: int | None,
    verbose: bool | None,
) -> Findings:
    """Analyse trials of shape (n_trials, n_electrodes, n_times)."""
    n_trials, n_electrodes, _ = data.shape
    _check_window(data.shape, settings)
    family = settings.family()
    check_fits(data.shape, settings, n_jobs)
    rng = as_generator(settings.rng)
    signs = draw_signs(rng, settings.n_permutations, n_trials)
    subsets = Subsets.draw(rng, N_HALVES if settings.stability else 0, n_trials)
    floor = exact_floor(n_trials, n_trials, paired=True)

    with threads(n_jobs) as run:
        samples = _features(data, sfreq, settings, run)
        if settings.seed_rule == "size":
            response = whitened_response(data.swapaxes(0, 1), sfreq, signs, run, subsets)
        else:
            response = repeatable_response(_waveforms(data, samples, settings), signs, run, subsets)
        responsive = response.pvalue <= settings.alpha
        sigma = median_distance(samples)
        paired = make_engine(samples, GaussianKernel(sigma), settings.block_size, family, run)
        tests = paired.compare(family.calibration, signs[: family.n_resamples], verbose)
        test = SeedTest(paired, settings)
        likeness = (
            MeanLikeness(samples, subsets, response.strength if settings.is_z_scored else None, run)
            if settings.rule == "margin"
            else KernelLikeness(paired, tests.pairs.distance.observed, test, subsets)
        )
        methods = {}
        for method in METHODS:
            choice = categorize(
                response.score,
                responsive,
                partial(likeness, method),
                rule=settings.rule,
                seed=seed,
                n_patterns=settings.n_patterns,
            )
            nothing = np.zeros(n_electrodes, bool)
            methods[method] = MethodFindings(
                family.decide(tests.rest, method, floor),
                family.decide(tests.pairs, method, floor),
                choice,
                nothing if choice.seed is None else test.retained(method, choice.seed),
            )
    families = {"pairwise": math.comb(n_electrodes, 2), "one-vs-all": n_electrodes}
    caveats = [
        f"The {name} tests could not reject. {reason}"
        for name, n_tests in families.items()
        if (reason := family.cannot_reject(n_tests, floor, n_trials))
    ]
    caveats += filter(None, [family.calibration.blindness(equal_sizes=True)])
    response = Response(*(values[0] for values in response))
    return Findings(methods, response, responsive[0], sigma, paired.n_blocks, paired.rank, caveats)


def _features(data: Array, sfreq: float, settings: SubjectSettings, run: Map) -> Array:
    """Return the tested features, shape (n_electrodes, n_trials, n_features)."""
    if settings.features == "band_power":
        data = band_power(data, sfreq, settings.used_bands)
    features = np.empty(data.swapaxes(0, 1).shape)

    def scale(e: int) -> None:
        features[e] = scale_features(data[:, e : e + 1], settings.used_scaling)[:, 0]

    list(run(scale, range(len(features))))
    return features


def _waveforms(data: Array, features: Array, settings: SubjectSettings) -> Array:
    if settings.features == "waveform":
        return features
    # Power has no sign to flip, so the response is still looked for in the waveform.
    return scale_features(data, "trial").swapaxes(0, 1)


def _check_window(shape: tuple[int, ...], settings: SubjectSettings) -> None:
    _, n_electrodes, n_times = shape
    if n_electrodes < 3:
        raise InputError(
            f"Only {n_electrodes} electrode(s) are left, and comparing one with the seed and the "
            "rest takes at least 3: pick more."
        )
    if n_times < 3:
        raise InputError(
            f"The window from {settings.tmin:g} to {settings.tmax:g} s holds {n_times} sample(s), "
            "and a waveform needs at least 3: widen it."
        )
    if short := shortfall(settings.alpha, n_resamples=settings.n_permutations):
        raise InputError(
            f"With {settings.n_permutations} permutations no response can be significant at alpha "
            f"{settings.alpha:g}: n_permutations must be at least {short.enough_resamples}."
        )


def check_fits(shape: tuple[int, ...], settings: SubjectSettings, n_jobs: int | None) -> None:
    """Refuse trials of this shape if their analysis would not fit in memory."""
    n_trials, n_electrodes, n_times = shape
    # The rule holds its own float32 features, and the test for a response its sign flips.
    features = n_times if settings.rule == "margin" else 2 * RESAMPLING_RANK
    besides = _LIBRARY_BYTES + n_trials * (
        4 * n_electrodes * features + 17 * settings.n_permutations
    )
    shape, family = (n_electrodes, n_trials, n_times), settings.family()
    check_engine_memory(shape, settings.block_size, family, count_workers(n_jobs), besides)


def check_trials(n_trials: int, alpha: float) -> None:
    """Refuse trials that are too few to show any response."""
    if short := shortfall(alpha, exact_floor(n_trials, n_trials, paired=True)):
        raise InputError(
            f"With {n_trials} trials no response can be significant at alpha {alpha:g}: at least "
            f"{short.enough(paired=True)} trials are needed, and 30 or more are advisable."
        )
