"""The benchmark of contrasts: their power, error rates, intervals and speed."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._core._resources import threads
from ..contrast._run import compare_conditions
from ..contrast._time_run import compare_over_time
from ..simulation._simulate import simulate_conditions
from . import _eeg_coverage as coverage
from . import _eeg_levels as levels
from . import _eeg_power as power
from ._measure import time_calls
from ._runner import Runner, rates

PARTS = ("power", "levels", "real", "coverage", "timing")
# Repetitions of each case. Power's case without an effect gets twice as many.
PRESETS = {
    "quick": {"power": 16, "levels": 100, "real": 50, "coverage": 200},
    "standard": {"power": 200, "levels": 600, "real": 400, "coverage": 1000},
}
HEADINGS = {
    "power": "Share of simulated subjects in which a test finds a difference (95% interval)",
    "levels": "Share of runs that mark any electrode, on simulated data without an effect",
    "real": (
        "The same on recordings by Matt Craddock (eegUtils), Schalk et al. 2004 (PhysioNet) and "
        "Makeig et al. 1999 (EEGLAB)"
    ),
    "coverage": "Share of 95% intervals that hold the true value, on simulated normal data",
    "timing": "Seconds on one core: 64 simulated electrodes, 180 + 180 trials, 999 permutations",
}


@dataclass(frozen=True)
class TimingSize:
    """The problem that is timed."""

    montage: str = "biosemi64"
    n_trials: int = 180
    sfreqs: tuple[float, ...] = (664.0, 128.0)
    n_permutations: int = 999


def measure(part: str, runner: Runner, n_repetitions: int, data: Path | None) -> pd.DataFrame:
    """Return the table of one part that is repeated; "real" needs the folder ``data``."""
    if part == "power":
        repeat = partial(runner.repeat, power.detect, label="Power", batch=4)
        runs = [repeat(power.EFFECTS, n_repetitions), repeat([power.NO_EFFECT], 2 * n_repetitions)]
        return rates(pd.concat(runs), ["effect", "size", "test"], "found")
    if part == "coverage":
        cases = [
            {**sample, "difference": difference}
            for sample in coverage.SAMPLES
            for difference in coverage.DIFFERENCES
        ]
        table = runner.repeat(coverage.cover, cases, n_repetitions, label="Coverage", batch=200)
        table["sizes"] = table["m"].astype(str) + " + " + table["n"].astype(str)
        return rates(table, ["design", "sizes", "difference", "measure"], "covered")
    if part == "levels":
        cases = [{"form": form} for form in levels.FORMS]
        table = runner.repeat(levels.mark_nothing, cases, n_repetitions, label="Levels")
    else:
        assert data is not None
        cases, shared = [{"form": f} for f in levels.REAL_FORMS], {"real": levels.load_real(data)}
        table = runner.repeat(levels.mark_real, cases, n_repetitions, label="Real", shared=shared)
    return rates(table, ["form", "test"], "found")


def measure_time(size: TimingSize, seed: int) -> pd.DataFrame:
    """Time each form once from 0 to 0.3 s, beside MNE's cluster test on the same epochs."""
    rows = []
    for sfreq in size.sfreqs:
        epochs = simulate_conditions(
            montage=size.montage, n_trials=size.n_trials, sfreq=sfreq, tmin=0, tmax=0.3, rng=seed
        ).data
        a, b = epochs["a"], epochs["b"]
        tests: dict[str, Any] = {
            "compare_conditions": partial(compare_conditions, verbose=False),
            "compare_over_time, clusters": partial(
                compare_over_time, correction="cluster", verbose=False
            ),
            "MNE's cluster test": power.mne_cluster_pvalues,
        }
        rng = np.random.default_rng(seed)
        calls = {
            name: partial(test, a, b, n_permutations=size.n_permutations, rng=rng)
            for name, test in tests.items()
        }
        with threads(1):
            # A small run first, so that no timing includes an import.
            for test in tests.values():
                test(a[:8], b[:8], n_permutations=19, rng=rng)
            seconds = time_calls(calls, 1)
        rows += [{"test": name, "sfreq": sfreq, "seconds": seconds[name]} for name in tests]
    return pd.DataFrame(rows)


def describe(part: str, table: pd.DataFrame) -> str:
    """Return a part's table as it is printed."""
    if part == "timing":
        cells = table.assign(
            row=table["test"],
            column=table["sfreq"].map("{:g} Hz".format),
            cell=table["seconds"].map("{:.2f}".format),
        )
    elif part == "coverage":
        cells = table.assign(
            row=table["measure"] + ", " + table["difference"],
            column=table["design"] + " " + table["sizes"],
            cell=table["rate"].map("{:.3f}".format),
        )
    else:
        digits = 2 if part == "power" else 3
        shares = zip(table["rate"], table["low"], table["high"], strict=True)
        cells = table.assign(
            cell=["{:.{d}f} ({:.{d}f}-{:.{d}f})".format(*s, d=digits) for s in shares]
        )
        tests = table["test"].map(power.TESTS)
        if part == "power":
            worst = table[table["effect"] != "none"].groupby("test")["rate"].idxmin()
            cells = cells.assign(row=tests, column=table["effect"])
            cells = pd.concat([cells, cells.loc[worst].assign(column="worst case")])
        else:
            cells = cells.assign(
                row=table["form"].map(levels.FORMS | levels.REAL_FORMS), column=tests
            )
    wide = cells.pivot(index="row", columns="column", values="cell")
    wide = wide.loc[cells["row"].unique(), cells["column"].unique()]
    counts = table["n"].unique() if "n" in table else []
    repetitions = f"; {' and '.join(map(str, counts))} repetitions" if len(counts) else ""
    return (
        f"{HEADINGS[part]}{repetitions}\n{wide.rename_axis(index=None, columns=None).to_string()}"
    )
