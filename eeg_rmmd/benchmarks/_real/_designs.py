"""What the parts on several conditions and on a predictor share: the tests and their rivals."""

from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._core._typing import Array
from ...stats.conditions._general import Question, Tested
from ...stats.designs._scores import Nuisance, orthonormal
from ...stats.inference._pvalues import max_pvalues
from ...stats.views._features import BANDS, band_power
from ...stats.views._look import Sampling
from ...stats.views._table import VIEWS
from .._runner import Row
from ._tasks import CREDIT, load

ALPHA = 0.05
N_PERMUTATIONS = 199
# False findings need many draws, so each takes fewer permutations, electrodes and samples.
N_NULL, _ELECTRODES, _SAMPLES = 99, 6, 75
_POOLED = ("cueing", "flashes", "speller", "fingers", "movement", "flicker 13/17", "numbers")


def question(data: Array, info: mne.Info) -> Question:
    """Return the default test of trials (n_trials, n_electrodes, n_times)."""
    sampling = Sampling(info["sfreq"], (info["highpass"], info["lowpass"]), info["line_freq"])
    return Question(data, sampling, list(VIEWS.values()), [np.arange(data.shape[1])])


def findings(tested: Tested) -> Iterator[Row]:
    """Yield whether the fused test marks any electrode, and whether it rejects over the scalp."""
    for test, family in (
        ("fused, electrodes", tested.electrodes),
        ("fused, scalp", tested.regions),
    ):
        yield {"test": test, "found": family.corrected.min() <= ALPHA}


def rivals(
    name: str, data: Array, sfreq: float, regressors: Array, rng: np.random.Generator
) -> Iterator[Row]:
    """Yield whether the largest F, or squared t, of a linear model is significant."""
    size = len(data)
    basis = orthonormal(Nuisance(np.zeros(size))(regressors))
    orders = np.vstack([np.arange(size), rng.random((N_PERMUTATIONS, size)).argsort()])
    for what, values in (("amplitudes", data), ("band power", band_power(data, sfreq, BANDS))):
        values = values.reshape(size, -1) - values.reshape(size, -1).mean(axis=0)
        values = values / np.maximum(np.linalg.norm(values, axis=0), 1e-300)
        # F is one increasing function of the explained share, for all columns.
        shares = np.square(basis[:, orders] @ values).sum(axis=0)
        yield {"test": f"{name}, {what}", "found": max_pvalues(shares.T).min() <= ALPHA}


def pooled(data: Path, size: int, rng: np.random.Generator) -> tuple[Array, Array, mne.Info]:
    """Return trials of one subject in a random order, and which are of the first condition."""
    subjects = load(data, _POOLED[rng.integers(len(_POOLED))])
    one = subjects[rng.integers(len(subjects))]
    half = min(len(one.a), len(one.b), size // 2)
    parts = [
        part[rng.permutation(len(part))[:n]] for part, n in ((one.a, half), (one.b, size - half))
    ]
    order = rng.permutation(sum(map(len, parts)))
    return _some(np.concatenate(parts)[order], rng), order < half, one.info


def resting(data: Path, rng: np.random.Generator) -> tuple[Array, mne.Info]:
    """Return 80 segments, 2 s apart, from a subject at rest. They drift as EEG does."""
    subjects = [one for one in load(data, "arithmetic") if len(one.b) >= 80]
    one = subjects[rng.integers(len(subjects))]
    return _some(one.b[:80], rng), one.info


def _some(trials: Array, rng: np.random.Generator) -> Array:
    return trials[:, rng.permutation(trials.shape[1])[:_ELECTRODES], :_SAMPLES]


def in_words(tables: dict[str, pd.DataFrame], what: str) -> str:
    """Return the tables ``errors`` and ``power``."""
    errors = tables["errors"].pivot_table("rate", "case", "test", sort=False)
    power = tables["power"].pivot_table("rate", "task", "test", sort=False)
    power.loc["mean"] = power.mean()
    return "\n\n".join(
        [
            f"False findings with {what} (alpha {ALPHA}):",
            errors.to_string(float_format="{:.3f}".format, na_rep=""),
            "Power:",
            power.to_string(float_format="{:.2f}".format),
            CREDIT,
        ]
    )
