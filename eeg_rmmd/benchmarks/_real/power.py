"""The power of a contrast on few trials of real effects, beside the usual tests."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._core._typing import Array
from ...contrast._run import compare_conditions
from ...stats.designs._trials import Design
from ...stats.views._features import BANDS, band_power
from .._eeg_power import ALPHA, N_PERMUTATIONS, tmax_pvalues
from .._runner import Row, Runner, rates
from . import _rivals as rivals
from ._tasks import CREDIT, PROTOCOL, TASKS, load, sample

TESTS = {
    "fused": "Fused, electrodes",
    "fused_scalp": "Fused, scalp",
    "rmmd": "RMMD, electrodes",
    "rmmd_scalp": "RMMD, scalp",
    "tmax": "t-max",
    "band_tmax": "t-max on power",
    "cluster": "Cluster test",
    "lda": "LDA",
    "tangent": "Tangent space",
}
USUAL = ["tmax", "band_tmax", "cluster"]
_DRAWS, _CURVE_DRAWS = 60, 24
_FACTORS = (0.3, 0.55, 2, 4)  # of a task's own number of trials
_FEWEST = 5
_TARGET = 0.8


def measure(data: Path, runner: Runner, n_repetitions: int | None) -> dict[str, pd.DataFrame]:
    """Return each test's power on each task, also against the trials, and the trials it needs."""
    own = [{"task": name, "n": task.n} for name, task in TASKS.items()]
    other = [{"task": name, "n": n} for name in PROTOCOL for n in _other_sizes(data, name)]
    power = _power(runner, data, own, "contrast", n_repetitions or _DRAWS)
    curves = _power(runner, data, other, "fused", n_repetitions or _CURVE_DRAWS)
    curves = pd.concat([power[power["task"].isin(PROTOCOL)], curves])
    curves = curves[~curves["test"].str.startswith("rmmd")].sort_values("n_trials", kind="stable")
    needed = curves.groupby(["task", "test"], sort=False).apply(trials_needed)
    return {
        "power": power.assign(role=[TASKS[name].role for name in power["task"]]),
        "curves": curves,
        "trials": needed.rename("trials_needed").reset_index(),
    }


def _power(runner: Runner, data: Path, cases: Sequence[Row], ours: str, n: int) -> pd.DataFrame:
    # A case for each draw, since the draws go round the subjects.
    turns = [
        {**case, "turn": turn, "tests": tests}
        for tests in (ours, "rivals")
        for case in cases
        for turn in range(n)
    ]
    runs = runner.repeat(
        detect, turns, 1, label="Power", shared={"data": data}, same_draws=["tests"]
    )
    return rates(runs.rename(columns={"n": "n_trials"}), ["task", "n_trials", "test"], "found")


def _other_sizes(data: Path, name: str) -> list[int]:
    """Return numbers of trials that every subject of the task has."""
    most = min(min(len(one.a), len(one.b)) for one in load(data, name))
    sizes = {int(np.clip(round(factor * TASKS[name].n), _FEWEST, most)) for factor in _FACTORS}
    return sorted(sizes - {TASKS[name].n})


def detect(
    rng: np.random.Generator, *, task: str, n: int, turn: int, tests: str, data: Path
) -> Iterator[Row]:
    """Draw trials, and yield what the ``tests`` find: "contrast", "fused" or "rivals"."""
    trials, info = sample(load(data, task), turn, n, rng)
    if tests == "contrast":
        pvalues = _contrast(trials, info, rng)
    elif tests == "fused":
        electrodes, scalp = rivals.fused_pvalues(trials, info, Design(n, n, N_PERMUTATIONS, rng))
        pvalues = {"fused": electrodes.min(), "fused_scalp": scalp}
    else:
        pvalues = _rivals(trials, info["sfreq"], _adjacency(data, task), rng)
    for test, pvalue in pvalues.items():
        yield {"test": test, "found": bool(pvalue <= ALPHA)}


def _rivals(
    trials: Array, sfreq: float, adjacent: Array, rng: np.random.Generator
) -> dict[str, float]:
    n = len(trials) // 2
    power = band_power(trials.reshape(-1, trials.shape[2]), sfreq, BANDS).reshape(2 * n, -1)
    clusters = rivals.cluster_pvalues(trials, adjacent, Design(n, n, N_PERMUTATIONS, rng))
    return {
        "tmax": tmax_pvalues(trials.reshape(2 * n, -1), n, N_PERMUTATIONS, rng).min(),
        "band_tmax": tmax_pvalues(power, n, N_PERMUTATIONS, rng).min(),
        "cluster": clusters.min(initial=1),
        "lda": rivals.decoding_pvalue(rivals.waveform_features(trials, sfreq), N_PERMUTATIONS, rng),
        "tangent": rivals.decoding_pvalue(rivals.tangent_features(trials), N_PERMUTATIONS, rng),
    }


def _contrast(trials: Array, info: mne.Info, rng: np.random.Generator) -> dict[str, float]:
    a, b = (mne.EpochsArray(part, info, verbose="error") for part in np.split(trials, 2))
    result = compare_conditions(
        a, b, tmax=a.tmax, unit="trial", n_permutations=N_PERMUTATIONS, rng=rng, verbose=False
    )
    return {
        f"{method}{suffix}": table.loc[table["method"] == method, "pvalue_corrected"].min()
        for method in ("fused", "rmmd")
        for suffix, table in (("", result.electrodes), ("_scalp", result.regions))
    }


@cache
def _adjacency(data: Path, task: str) -> Array:
    return rivals.adjacency(load(data, task)[0].info)


def trials_needed(curve: pd.DataFrame) -> float:
    """Return the trials from which on the power is 0.8, interpolated on a log axis; else NaN."""
    sizes, power = np.log(curve["n_trials"].to_numpy()), curve["rate"].to_numpy()
    if power[-1] < _TARGET:
        return np.nan
    last = np.flatnonzero(power < _TARGET).max(initial=-1)
    if last < 0:
        return float(np.exp(sizes[0]))
    return float(np.exp(np.interp(_TARGET, power[last : last + 2], sizes[last : last + 2])))


def describe(tables: Mapping[str, pd.DataFrame]) -> str:
    """Return the tables as they are printed."""
    power = tables["power"].pivot(index="task", columns="test", values="rate")
    power = power.loc[list(TASKS), list(TESTS)].assign(best=power[USUAL].max(axis=1))
    groups = {
        "Mean of the first eight": list(PROTOCOL),
        **{
            f"Mean, {role}": [name for name, task in TASKS.items() if task.role == role]
            for role in ("tuning", "held out")
        },
    }
    means = pd.DataFrame({name: power.loc[tasks].mean() for name, tasks in groups.items()}).T
    needed = tables["trials"].pivot(index="task", columns="test", values="trials_needed")
    needed = needed.loc[list(PROTOCOL), [test for test in TESTS if test in needed]]
    first, second = (
        table.rename(columns=TESTS | {"best": "Best usual test"}).rename_axis(
            index=None, columns=None
        )
        for table in (pd.concat([power, means]), needed)
    )
    return (
        f"Share of {tables['power']['n'].iloc[0]} draws in which a test finds the difference\n"
        f"{first.to_string(float_format='{:.2f}'.format)}\n\n"
        f"Trials of each condition for a power of {_TARGET} (-: more than were tried)\n"
        f"{second.to_string(float_format='{:.0f}'.format, na_rep='-')}\n{CREDIT}"
    )


def draw(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write the figure of power against trials."""
    from ._power_figure import draw_curves

    draw_curves(tables["curves"], TESTS, folder)
