"""The subject analysis on arrays: tests, response and categories. It never sees names or places."""

import dataclasses
import math
from functools import cache, partial
from typing import NamedTuple

from scipy.spatial.distance import squareform

from .._core._errors import InputError
from .._core._resources import count_workers, threads
from .._core._typing import Array
from ..stats._validate import as_generator
from ..stats.designs._sign_flips import draw_signs
from ..stats.electrodes._engine import PairedSamples, check_engine_memory
from ..stats.electrodes._margin import against_seed
from ..stats.electrodes._response import Response, repeatable_response
from ..stats.inference._calibration import METHODS, Parts, exact_floor
from ..stats.inference._corrections import sidak_level
from ..stats.inference._family import Decisions
from ..stats.kernels._kernels import GaussianKernel, median_distance
from ..stats.views._features import band_power, scale_features
from ._categorize import Categorization, categorize
from ._settings import SubjectSettings


class MethodFindings(NamedTuple):
    """What RMMD or MMD found."""

    rest: Decisions
    pairs: Decisions
    categorization: Categorization


class Findings(NamedTuple):
    """What the analysis found, by electrode index."""

    methods: dict[str, MethodFindings]
    response: Response
    responsive: Array
    sigma: float
    n_blocks: int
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
    n_trials, n_electrodes, n_times = data.shape
    _check_enough(data.shape, settings)
    family = settings.family()
    shape = (n_electrodes, n_trials, n_times)
    check_engine_memory(shape, settings.block_size, family.n_resamples, count_workers(n_jobs))
    signs = draw_signs(as_generator(settings.rng), settings.n_permutations, n_trials)
    floor = exact_floor(n_trials, n_trials, paired=True)

    with threads(n_jobs) as run:
        waveforms, samples = _features(data, sfreq, settings)
        response = repeatable_response(waveforms, signs, run)
        responsive = response.pvalue <= settings.alpha
        sigma = median_distance(samples)
        paired = PairedSamples(samples, GaussianKernel(sigma), settings.block_size, run)
        tests = paired.compare(family.calibration, signs[: family.n_resamples], verbose)
        margin = _Margin(paired, settings)
        methods = {
            method: MethodFindings(
                family.decide(tests.rest, method, floor),
                family.decide(tests.pairs, method, floor),
                categorize(
                    squareform(tests.pairs.distance.observed),
                    response.strength,
                    responsive,
                    partial(margin.retained, method),
                    rule=settings.rule,
                    seed=seed,
                    n_patterns=settings.n_patterns,
                ),
            )
            for method in METHODS
        }
    families = {"pairwise": math.comb(n_electrodes, 2), "one-vs-all": n_electrodes}
    caveats = [
        f"The {name} tests could not reject. {reason}"
        for name, n_tests in families.items()
        if (reason := family.cannot_reject(n_tests, floor, n_trials))
    ]
    caveats += filter(None, [family.calibration.blindness(equal_sizes=True)])
    return Findings(methods, response, responsive, sigma, len(paired.rows), caveats)


class _Margin:
    """The test that decides which electrodes are retained with a seed."""

    def __init__(self, paired: PairedSamples, settings: SubjectSettings) -> None:
        n_electrodes, self.n_trials, _ = paired.samples.shape
        self.level = sidak_level(settings.alpha, math.comb(n_electrodes, 2))
        self.calibration = settings.family().calibration
        if settings.null == "permutation":
            # Permutations cannot reach this level, and so would retain every electrode.
            self.calibration = dataclasses.replace(self.calibration, null="moments")
        self._parts = cache(
            partial(against_seed, paired, calibration=self.calibration, level=self.level)
        )

    def retained(self, method: str, seed: int) -> Array:
        parts: Parts = self._parts(seed)
        floor = exact_floor(self.n_trials, self.n_trials, paired=False)
        retained = self.calibration.outcome(parts, method, floor).pvalue > self.level
        retained[seed] = True
        return retained


def _features(data: Array, sfreq: float, settings: SubjectSettings) -> tuple[Array, Array]:
    """Return the waveforms and the tested features, each (n_electrodes, n_trials, n_features)."""
    if settings.features == "waveform":
        waveforms = features = scale_features(data, settings.used_scaling)
    else:
        # Power has no sign to flip, so the response is still looked for in the waveform.
        waveforms = scale_features(data, "trial")
        power = band_power(data, sfreq, settings.used_bands)
        features = scale_features(power, settings.used_scaling)
    return waveforms.swapaxes(0, 1), features.swapaxes(0, 1)


def _check_enough(shape: tuple[int, ...], settings: SubjectSettings) -> None:
    n_trials, n_electrodes, n_times = shape
    alpha = settings.alpha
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
    if exact_floor(n_trials, n_trials, paired=True) > alpha:
        raise InputError(
            f"With {n_trials} trials no response can be significant at alpha {alpha:g}: at least "
            f"{math.ceil(1 - math.log2(alpha))} trials are needed, and 30 or more are advisable."
        )
    if 1 / (settings.n_permutations + 1) > alpha:
        raise InputError(
            f"With {settings.n_permutations} permutations no response can be significant at alpha "
            f"{alpha:g}: n_permutations must be at least {math.ceil(1 / alpha) - 1}."
        )
