"""A value for each trial: false findings, and power beside a correlation's t-max."""

from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from ..._core._errors import InputError
from ..._core._typing import Array
from ...stats.conditions._general import run_tests
from ...stats.designs._predictor import SHAPES, Predictor, predictor_designs
from ...stats.views._features import band_power
from .._runner import Row, Runner, rates
from ._designs import (
    ALPHA,
    N_NULL,
    N_PERMUTATIONS,
    findings,
    in_words,
    pooled,
    question,
    resting,
    rivals,
)
from ._tasks import TASKS, load, sample

_TIME = np.linspace(-1, 1, 80)
# From white noise to a predictor of the resting segments, to which it has no tie.
_DRIFTING: dict[str, Callable[[Array], Array]] = {
    "slight drift (lag-1 correlation 0.3)": lambda noise: lfilter([1], [1, -0.3], noise),
    "strong drift (0.9)": lambda noise: lfilter([1], [1, -0.9], noise),
    "random walk": np.cumsum,
    "trend": lambda noise: 2 * _TIME + noise,
    "trend, with the trial's number as a covariate": lambda noise: np.exp(noise / 2 - _TIME),
    "blocks of 5": lambda noise: noise[:16].repeat(5),
}
_UNGUARDED = "random walk, permuting trials"
_SHUFFLED = ("shuffled", "a covariate drives both", "a covariate drives both, and their spread")
_RATED = ("cueing", "flashes", "fingers", "pictures", "movement", "flicker 13/17", "numbers")
_BENT = ("cueing", "flashes")
_PLANTED, _REACTIONS = "a slope added to real trials", "reaction times"


def measure(data: Path, runner: Runner, n_repetitions: int | None) -> dict[str, pd.DataFrame]:
    """Return the tables ``errors`` and ``power``."""
    errors = pd.concat(
        runner.repeat(
            _false_relation,
            [{"case": case} for case in cases],
            n_repetitions or number,
            label="False findings, a predictor",
            shared={"data": data},
        )
        for cases, number in (
            (_SHUFFLED[:1], 1500),
            ((*_SHUFFLED[1:], *_DRIFTING), 500),
            ([_UNGUARDED], 60),
        )
    )
    tasks = [*(f"{name}, rated" for name in _RATED), *(f"{name}, U-shaped" for name in _BENT)]
    power = runner.repeat(
        _predictor_power,
        [{"task": task} for task in (_REACTIONS, _PLANTED, *tasks)],
        n_repetitions or 40,
        label="Power, a predictor",
        shared={"data": data},
    )
    return {
        "errors": rates(errors, ["case", "test"], "found"),
        "power": rates(power, ["task", "test"], "found"),
    }


def describe(tables: dict[str, pd.DataFrame]) -> str:
    """Return the two tables in words."""
    return f"{in_words(tables, 'a predictor')} The reaction times are from Makeig et al. 1999."


def _test(
    trials: Array,
    info: mne.Info,
    values: Array,
    rng: np.random.Generator,
    *covariates: Array,
    blocks: Array | None = None,
    drift: bool | None = None,
    n_resamples: int = N_NULL,
) -> Iterator[Row]:
    size = len(trials)
    predictor = Predictor(values, np.reshape(covariates, (-1, size)), np.zeros(size, int))
    plan = predictor_designs(predictor, blocks, n_resamples, int(rng.integers(2**32)), drift=drift)
    # Where the drift leaves too little to test, the analysis warns before any finding.
    if plan is not None and not plan.designs[0].shortfall(ALPHA):
        yield from findings(run_tests(question(trials, info), plan.designs, list(SHAPES.values())))


def _false_relation(rng: np.random.Generator, case: str, data: Path) -> Iterator[Row]:
    if case not in _SHUFFLED:
        trials, info = resting(data, rng)
        values = _DRIFTING.get(case, np.cumsum)(rng.standard_normal(len(trials)))
        blocks = np.arange(len(trials)) // 5 if case.startswith("blocks") else None
        covariates, drift = [_TIME] * ("covariate" in case), False if case == _UNGUARDED else None
        yield from _test(trials, info, values, rng, *covariates, blocks=blocks, drift=drift)
        return
    trials, _, info = pooled(data, 60, rng)
    noise = rng.standard_normal(len(trials))
    if case == _SHUFFLED[0]:
        yield from _test(trials, info, np.exp(noise), rng)
        return
    # The covariate is the trials' own alpha power, and it also gets a curved evoked effect.
    power = band_power(trials, info["sfreq"], {"alpha": (8, 13)}).mean(axis=(1, 2))
    covariate = (power - power.mean()) / power.std()
    trials += (covariate + covariate**2 / 2)[:, np.newaxis, np.newaxis] * _wave(trials, rng)
    spread = np.exp(0.4 * covariate) if case == _SHUFFLED[2] else 1
    yield from _test(trials, info, covariate + spread * noise, rng, covariate)


def _predictor_power(rng: np.random.Generator, task: str, data: Path) -> Iterator[Row]:
    if task == _REACTIONS:
        trials, values, info = _reaction_times(data)
        chosen = np.sort(rng.permutation(len(trials))[:50])
        trials, values = trials[chosen], values[chosen]
    elif task == _PLANTED:
        trials, _, info = pooled(data, 60, rng)
        values = rng.standard_normal(len(trials))
        trials += 0.5 * values[:, np.newaxis, np.newaxis] * _wave(trials, rng)
    else:
        # A noisy rating of each trial's real condition. In a U, one condition has both its ends.
        name, kind = task.split(", ")
        n = TASKS[name].n
        trials, info = sample(load(data, name), int(rng.integers(1000)), n, rng)
        order = rng.permutation(2 * n)
        trials, values = trials[order], (order < n) + 0.25 * rng.standard_normal(2 * n)
        values *= rng.choice([-1, 1], 2 * n) if kind == "U-shaped" else 1
    yield from _test(trials, info, values, rng, n_resamples=N_PERMUTATIONS)
    yield from rivals("t-max", trials, info["sfreq"], values[np.newaxis], rng)


def _wave(trials: Array, rng: np.random.Generator) -> Array:
    """Return a bump of random latency and width, on a third of the electrodes, at their own SD."""
    times = np.linspace(0, 1, trials.shape[2])
    bump = np.exp(-0.5 * ((times - rng.uniform(0.2, 0.8)) / rng.uniform(0.03, 0.15)) ** 2)
    touched = rng.permutation(trials.shape[1]) % 3 == 0
    return np.outer(touched * np.median(trials.std(axis=2), axis=0), bump)


@cache
def _reaction_times(data: Path) -> tuple[Array, Array, mne.Info]:
    if not (file := data / "eeglab" / "eeglab_data.set").exists():
        raise InputError(f"The benchmark needs {file}: name the recordings' folder with --data.")
    with mne.use_log_level("error"):
        raw = mne.io.read_raw_eeglab(file, eog=("EOG1", "EOG2"), preload=True).pick("eeg")
        events, codes = mne.events_from_annotations(raw.filter(0.5, 40))
        answered = (events[:-1, 2] == codes["square"]) & (events[1:, 2] == codes["rt"])
        seconds = np.diff(events[:, 0])[answered] / raw.info["sfreq"]
        epochs = mne.Epochs(raw, events[:-1][answered], tmin=-0.1, tmax=0.6, preload=True)
    return epochs.crop(0).get_data(), seconds[epochs.selection], epochs.info
