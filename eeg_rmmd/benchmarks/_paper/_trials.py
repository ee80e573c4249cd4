"""The rival tests by name, and how often each rejects. All of ours go through `two_sample_test`."""

import warnings
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from ..._core._errors import ResultWarning
from ..._core._typing import Array
from ...stats.two_sample._test import two_sample_test
from .._runner import Runner, rates
from ._datasets import Dataset
from ._plan import ALPHA, N_PERMUTATIONS
from ._problems import PROBLEMS, Problem

# "fixed" stands for the paper's kappa, which differs between problems.
TESTS: dict[str, dict[str, Any]] = {
    "RMMD asymptotic": {"kappa": "fixed", "null": "asymptotic"},
    "RMMD permutation": {"kappa": "fixed"},
    "RMMD auto": {},
    "RMMD auto, swapped": {},
    "omnibus": {"method": "omnibus"},
    "KFDA": {"method": "kfda"},
    "MMD": {"method": "mmd"},
    "KS": {"method": "ks"},
    "Hall": {"method": "hall"},
    "runs": {"method": "runs"},
    "Biau": {"method": "biau"},
    "RMMD auto, moments": {"null": "moments"},
    "MMD moments": {"method": "mmd", "null": "moments"},
    "MMD bootstrap": {"method": "mmd", "null": "bootstrap"},
    "MMD spectrum": {"method": "mmd", "null": "spectrum"},
    "KFDA spectrum": {"method": "kfda", "null": "spectrum"},
    "KFDA asymptotic": {"method": "kfda", "null": "asymptotic"},
    "MMD tuned by cv": {"method": "mmd", "tune": "cv"},
    "MMD tuned by max-mmd": {"method": "mmd", "tune": "max-mmd"},
}
HYPPO = "hyppo MMD"


def has_hyppo() -> bool:
    """Return whether the outside column can be run."""
    return find_spec("hyppo") is not None


def rejection_rates(
    runner: Runner,
    problem: str,
    sizes: int | tuple[int, int],
    tests: Sequence[str],
    n_repetitions: int,
    *,
    alike: bool = False,
    dataset: Dataset | None = None,
) -> pd.DataFrame:
    """Return each test's power or, if the samples are ``alike``, its level, on the same draws."""
    m, n = (sizes, sizes) if isinstance(sizes, int) else sizes
    # A level is measured at 0.05, since a thousand repetitions cannot tell 0.001 from 0.003.
    alpha = ALPHA if dataset is None or alike else dataset.alpha
    case = {
        "problem": problem,
        "m": m,
        "n": n,
        "alike": alike,
        "n_permutations": N_PERMUTATIONS if alpha >= ALPHA else _permutations_for(alpha),
        "digest": None if dataset is None else dataset.digest,
    }
    runs = runner.repeat(
        _trial,
        [case | {"test": test} for test in tests],
        n_repetitions,
        label=f"{problem}, {m} + {n} rows, {'level' if alike else 'power'}",
        batch=10 if m + n > 500 else 50,
        shared={"dataset": dataset},
        same_draws=["test"],
    )
    table = rates(runs.assign(rejected=runs["pvalue"] <= alpha), ["test"], "rejected")
    return table.rename(columns={"n": "repetitions"}).assign(problem=problem, size=n, alpha=alpha)


def run_test(
    test: str, x: Array, y: Array, spec: Problem | Dataset, **options: Any
) -> tuple[float, str | None]:
    """Return a named test's p-value, and the component that spoke."""
    if test == HYPPO:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its own and numba's notices are not results
            from hyppo.ksample import MMD

            return float(MMD().test(x, y).pvalue), None
    options |= TESTS[test]
    if options.get("kappa") == "fixed":
        options["kappa"] = spec.kappa
    if options.get("method") not in ("ks", "hall", "runs", "biau"):
        options["kernel"] = spec.kernel
    if test.endswith("swapped"):
        x, y = y, x
    with warnings.catch_warnings():
        # What these warn of is among the things measured.
        warnings.filterwarnings("ignore", "With unequal sample sizes|KFDA's null", ResultWarning)
        result = two_sample_test(x, y, **options)
    return result.pvalue, result.component


def _permutations_for(alpha: float) -> int:
    """Return the fewest permutations from 799 up whose p-values can fall just below ``alpha``."""
    return int(np.ceil(np.ceil(800 * alpha) / alpha)) - 1


def _trial(
    rng: np.random.Generator,
    problem: str,
    m: int,
    n: int,
    alike: bool,
    n_permutations: int,
    digest: str | None,
    test: str,
    dataset: Dataset | None,
) -> Iterator[dict[str, Any]]:
    spec = dataset or PROBLEMS[problem]
    x, y = spec.draw(rng, m, n, alike=alike)
    pvalue, component = run_test(test, x, y, spec, n_permutations=n_permutations, rng=rng)
    yield {"pvalue": pvalue, "component": component}
