"""Segments and time-frequency maps on real recordings, beside the cluster test on Morlet power."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._core._typing import Array
from ...stats.designs._trials import Design
from ...stats.views._map import map_view
from ...stats.views._table import VIEWS
from .._eeg_power import ALPHA, N_PERMUTATIONS
from .._runner import Row, Runner, rates
from . import _rivals as rivals
from ._tasks import CREDIT, load, sample

# Trials of each condition. The first task is rest against arithmetic, in segments.
SIZES = {"arithmetic": 5, "movement": 15, "hands": 14, "flicker 13/17": 12, "flicker 21/rest": 8}
TESTS = {
    "segments": "Segments, electrodes",
    "segments_scalp": "Segments, scalp",
    "maps": "Maps, electrodes",
    "maps_scalp": "Maps, scalp",
    "cluster": "Cluster test",
}
_FREQS = np.arange(5.0, 32, 2)
_RATE = 8  # Hz, of the maps
_N_NULL_ELECTRODES = 4


def measure(data: Path, runner: Runner, n_repetitions: int | None) -> dict[str, pd.DataFrame]:
    """Return each test's power on each task, and its false findings under shuffled labels."""
    cases = [{"task": name, "turn": turn} for name in SIZES for turn in range(n_repetitions or 36)]
    power = runner.repeat(detect, cases, 1, label="Spectra", shared={"data": data})
    tasks = [{"task": name} for name in SIZES]
    null = runner.repeat(
        shuffled_power, tasks, n_repetitions or 200, label="Null", shared={"data": data}
    )
    return {
        "power": rates(power, ["task", "test"], "found"),
        "errors": rates(null, ["test"], "found"),
    }


def detect(rng: np.random.Generator, *, task: str, turn: int, data: Path) -> Iterator[Row]:
    """Draw trials, and yield whether each test finds a difference."""
    trials, info = sample(load(data, task), turn, SIZES[task], rng)
    design, power = Design(SIZES[task], SIZES[task], N_PERMUTATIONS, rng), _morlet(trials, info)
    yield from _fused(trials, power, info, design)
    pvalues = rivals.cluster_pvalues(np.log(power), rivals.adjacency(info), design)
    yield {"test": "cluster", "found": pvalues.min(initial=1) <= ALPHA}


def shuffled_power(rng: np.random.Generator, *, task: str, data: Path) -> Iterator[Row]:
    """Give 20 trials at a few electrodes random labels."""
    subjects = load(data, task)
    trials, info = sample(subjects, rng.integers(len(subjects)).item(), 10, rng)
    trials = rng.permutation(trials)[:, rng.permutation(trials.shape[1])[:_N_NULL_ELECTRODES]]
    yield from _fused(trials, _morlet(trials, info), info, Design(10, 10, 99, rng))


def _morlet(trials: Array, info: mne.Info) -> Array:
    decim = round(info["sfreq"] / _RATE)
    return mne.time_frequency.tfr_array_morlet(
        trials, info["sfreq"], _FREQS, _FREQS / 2, decim=decim, output="power", verbose="error"
    )


def _fused(trials: Array, power: Array, info: mne.Info, design: Design) -> Iterator[Row]:
    roots = np.cbrt(power)
    roots /= roots.mean(axis=(0, 3), keepdims=True)
    routes = {
        "segments": (trials, [VIEWS["spectrum"], VIEWS["distribution"]]),
        "maps": (roots.reshape(*roots.shape[:2], -1), [map_view(*roots.shape[2:])]),
    }
    for name, (values, views) in routes.items():
        electrodes, scalp = rivals.fused_pvalues(values, info, design, views)
        yield {"test": name, "found": electrodes.min() <= ALPHA}
        yield {"test": f"{name}_scalp", "found": scalp <= ALPHA}


def describe(tables: Mapping[str, pd.DataFrame]) -> str:
    """Return the tables as they are printed."""
    power = tables["power"].pivot(index="task", columns="test", values="rate").loc[list(SIZES)]
    errors = tables["errors"].set_index("test")
    power.loc["Mean"] = power.mean()
    power.loc[f"Shuffled labels ({errors['n'].iloc[0]:,} draws)"] = errors["rate"]
    table = power[list(TESTS)].rename(columns=TESTS).rename_axis(index=None, columns=None)
    return (
        f"Share of {tables['power']['n'].iloc[0]} draws in which a test finds a difference in "
        f"power\n{table.to_string(float_format='{:.3f}'.format, na_rep='-')}\n{CREDIT}"
    )
