"""Checks beyond the paper: levels on awkward data, tuning, and the power estimate."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._core._errors import ResultWarning
from ...stats.two_sample._planning import estimate_power
from ...stats.two_sample._test import two_sample_test
from .._runner import Runner, rates
from ._plan import ALPHA, N_PERMUTATIONS, Plan
from ._problems import PROBLEMS
from ._trials import TESTS, rejection_rates

_AWKWARD = {
    "unequal sizes": ("Normal", (10, 50)),
    "heavy tails": ("Cauchy", (20, 40)),
    "many ties": ("Ties", (20, 40)),
}
_TUNED = (("Normal", True, 30), ("Q6, Gaussian kernel", False, 60), ("Correlation", False, 60))
_PLANNED = (("Shift and spread", 200), ("Shift in 2 of 20 features", 200), ("Correlation", 100))


def levels(runner: Runner, plan: Plan) -> pd.DataFrame:
    """Return the level of every method and null with unequal sizes, heavy tails and many ties."""
    tests = [test for test in TESTS if not test.endswith("swapped")]
    return pd.concat(
        rejection_rates(runner, problem, sizes, tests, plan.main, alike=True).assign(data=name)
        for name, (problem, sizes) in _AWKWARD.items()
    )


def tuning(runner: Runner, plan: Plan) -> pd.DataFrame:
    """Return MMD's level and power with a width chosen in every permutation, or only once."""
    runs = pd.concat(
        runner.repeat(
            _tuned,
            [{"problem": problem, "alike": alike, "size": size}],
            plan.main if alike else plan.side,
            label=f"Tuning, {problem}",
            batch=50,
        )
        for problem, alike, size in _TUNED
    )
    rejected = runs.assign(rejected=runs["pvalue"] <= ALPHA)
    table = rates(rejected, ["problem", "alike", "size", "width"], "rejected")
    return table.rename(columns={"n": "repetitions"})


def planning(runner: Runner, plan: Plan) -> pd.DataFrame:
    """Return what pilots say is needed for a power of 0.8, and the true power at their median."""
    cases = [{"problem": problem, "pilot": size} for problem, size in _PLANNED]
    runs = runner.repeat(_planned, cases, plan.costly, label="Power estimates", batch=10)
    rows = []
    for (problem, pilot), estimates in runs.groupby(["problem", "pilot"], sort=False):
        needed = estimates["n_trials"].astype(float).fillna(np.inf)
        low, median, high = np.quantile(needed, [0.25, 0.5, 0.75], method="lower")
        size = int(min(median, plan.cap))
        true = rejection_rates(runner, str(problem), size, ["RMMD auto"], plan.side).iloc[0]
        rows.append(
            {"problem": problem, "pilot": pilot, "pilots": len(needed)}
            | {"lower_quartile": low, "median": median, "upper_quartile": high}
            | true[["size", "rate", "low", "high", "repetitions"]].to_dict()
        )
    return pd.DataFrame(rows)


def _tuned(
    rng: np.random.Generator, problem: str, alike: bool, size: int
) -> Iterator[dict[str, Any]]:
    x, y = PROBLEMS[problem].draw(rng, size, size, alike=alike)
    options: dict[str, Any] = {"method": "mmd", "n_permutations": N_PERMUTATIONS, "rng": rng}
    yield {"width": "median", "pvalue": two_sample_test(x, y, **options).pvalue}
    for tune in ("cv", "max-mmd"):
        tuned = two_sample_test(x, y, **options, tune=tune)
        assert tuned.kernel is not None
        yield {"width": tune, "pvalue": tuned.pvalue}
        once = two_sample_test(x, y, kernel=tuned.kernel, **options)
        yield {"width": f"{tune}, chosen once", "pvalue": once.pvalue}


def _planned(rng: np.random.Generator, problem: str, pilot: int) -> Iterator[dict[str, Any]]:
    x, y = PROBLEMS[problem].draw(rng, pilot, pilot, alike=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)  # unclear pilots count like the others
        yield {"n_trials": estimate_power(x, y, rng=rng).n_trials}
