"""False findings of the fused test on real recordings in which nothing is to be found."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._core._typing import Array
from ...stats.designs._base import Relabellings
from ...stats.designs._blocks import comes_in_blocks, stretches, two_condition_blocks
from ...stats.designs._trials import Design
from .._eeg_power import ALPHA
from .._runner import Row, Runner, rates
from ._rivals import fused_pvalues
from ._tasks import CREDIT, PROTOCOL, load

_N_PERMUTATIONS = 99
_N_ELECTRODES = 8  # drawn at random each time, which keeps thousands of draws affordable
_SIZES = ((10, 10), (6, 24))
_N_SEGMENTS = 80
_UNITS = {"trial": "trials permuted", "column": "named blocks", "auto": "unit='auto'"}


def measure(data: Path, runner: Runner, n_repetitions: int | None) -> dict[str, pd.DataFrame]:
    """Return the share of draws with a false finding, for each kind of null."""
    blocks = [{"length": length, "unit": unit} for length in (5, 10) for unit in _UNITS]
    tables = [
        runner.repeat(task, cases, n_repetitions or count, label="Errors", shared={"data": data})
        for task, cases, count in (
            (shuffled, [{"task": name} for name in PROTOCOL], 250),
            (beside_an_effect, [{"task": name} for name in PROTOCOL], 125),
            (in_blocks, blocks, 240),
        )
    ]
    return {"errors": rates(pd.concat(tables), ["null", "test"], "found")}


def shuffled(rng: np.random.Generator, *, task: str, data: Path) -> Iterator[Row]:
    """Give a subject's trials random labels, in equal or unequal numbers."""
    trials, info, design = _null_trials(rng, task, data)
    yield from _findings("Shuffled labels", *fused_pvalues(trials, info, design))


def beside_an_effect(rng: np.random.Generator, *, task: str, data: Path) -> Iterator[Row]:
    """Add a strong simulated wave and rhythm to two electrodes, and look at the others."""
    trials, info, design = _null_trials(rng, task, data)
    times, size = np.arange(trials.shape[2]) / info["sfreq"], 3 * trials.std()
    trials[: design.m, 0] += size * np.exp(-0.5 * ((times - times.mean()) / 0.05) ** 2)
    trials[: design.m, 1] += size * np.sin(2 * np.pi * (12 * times + rng.random((design.m, 1))))
    silent = fused_pvalues(trials, info, design)[0][2:]
    yield {"null": "Beside a strong effect", "test": "electrodes", "found": silent.min() <= ALPHA}


def in_blocks(rng: np.random.Generator, *, length: int, unit: str, data: Path) -> Iterator[Row]:
    """Label consecutive stretches of rest in blocks of random order; yield if a test exists."""
    subjects = load(data, "arithmetic")
    subjects = [one for one in subjects if len(one.b) >= _N_SEGMENTS]
    one, blocks = subjects[rng.integers(len(subjects))], np.arange(_N_SEGMENTS) // length
    labels = rng.permutation(np.arange(blocks[-1] + 1) % 2)[blocks]
    order, half = np.argsort(labels, kind="stable"), _N_SEGMENTS // 2
    design: Relabellings | None
    if unit == "trial" or (unit == "auto" and not comes_in_blocks(labels, 0 * labels)):
        design = Design(half, half, _N_PERMUTATIONS, rng)
    else:
        index = blocks if unit == "column" else stretches(labels)
        design = two_condition_blocks(index[order], half, _N_PERMUTATIONS, rng)
    if design is not None and not design.shortfall(ALPHA):
        found = fused_pvalues(_some_electrodes(one.b[order], rng), one.info, design)
        yield from _findings(f"Rest in blocks of {length}, {_UNITS[unit]}", *found)


def _null_trials(rng: np.random.Generator, task: str, data: Path) -> tuple[Array, mne.Info, Design]:
    subjects = load(data, task)
    one = subjects[rng.integers(len(subjects))]
    total = len(one.a) + len(one.b)
    m, n = _SIZES[rng.integers(1 + (total >= sum(_SIZES[1])))]
    chosen = rng.choice(total, m + n, replace=False)
    trials = np.array([one.a[i] if i < len(one.a) else one.b[i - len(one.a)] for i in chosen])
    return _some_electrodes(trials, rng), one.info, Design(m, n, _N_PERMUTATIONS, rng)


def _some_electrodes(trials: Array, rng: np.random.Generator) -> Array:
    return trials[:, rng.permutation(trials.shape[1])[:_N_ELECTRODES]]


def _findings(null: str, electrodes: Array, scalp: float) -> Iterator[Row]:
    for test, pvalue in (("electrodes", electrodes.min()), ("scalp", scalp)):
        yield {"null": null, "test": test, "found": pvalue <= ALPHA}


def describe(tables: Mapping[str, pd.DataFrame]) -> str:
    """Return the table as it is printed."""
    names = {"null": "Data", "test": "Fused test of", "rate": "Share", "n": "Draws"}
    table = tables["errors"].rename(columns=names | {"low": "95% from", "high": "to"})
    return (
        f"Share of draws with a false finding, at an alpha of {ALPHA}\n"
        f"{table.to_string(index=False, float_format='{:.3f}'.format)}\n{CREDIT}"
    )
