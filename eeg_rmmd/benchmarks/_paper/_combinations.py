"""Compare ways of joining components into one test, all on the same resampled values."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..._core._typing import Array
from ...stats.designs._trials import Design, two_sample_design
from ...stats.inference._calibration import Calibration, Parts
from ...stats.inference._pvalues import rank_pvalue
from ...stats.kernels._kernels import resolve_kernel
from ...stats.two_sample._omnibus import omnibus_components
from ...stats.two_sample._test import independent_parts
from .._runner import Runner, rates
from ._plan import ALPHA, N_PERMUTATIONS, Plan
from ._problems import PROBLEMS

DESIGNED_ON = ("Periodic1", "Periodic2", "Gaussian", "Mean shift")
HELD_OUT = (
    "Shift in 2 of 20 features",
    "Shift, heavy tails",
    "Shift and spread",
    "Shift of a fifth of the rows",
    "Shift of log-normal data",
    "Spread in 2 dimensions",
    "Spread in 100 dimensions",
    "Spread up and down",
    "Tails alone",
    "Correlation",
)
NOT_ONE_WAVE = (
    "12 waves on the circle",
    "6 waves on the torus",
    "Bump on the circle",
    "Bump on the torus",
)


def compare_combinations(runner: Runner, plan: Plan) -> pd.DataFrame:
    """Return the power of each way of joining MMD² and the entropy contrast."""
    cases = [{"problem": name} for name in DESIGNED_ON + HELD_OUT]
    table = _power(runner.repeat(_combined, cases, plan.main, label="Combinations", batch=50))
    return table.assign(held_out=table["problem"].isin(HELD_OUT))


def compare_fourier(runner: Runner, plan: Plan) -> pd.DataFrame:
    """Return the omnibus test's power with and without its Fourier component."""
    cases = [{"problem": name} for name in (*NOT_ONE_WAVE, "Puni6")]
    return _power(runner.repeat(_with_and_without, cases, plan.side, label="Fourier component"))


def combinations(parts: Parts) -> dict[str, Array]:
    """Return each rival's statistic under every labelling. "maximum" is ``kappa="auto"``."""
    distance, entropy = parts.distance.scores(), parts.penalized.scores(two_sided=True)
    surprise = -special.log_ndtr(-np.array([distance, entropy]))
    spreads = np.array([parts.distance.standardized().clip(min=0), parts.penalized.standardized()])
    return {
        "MMD alone": distance,
        "entropy alone": entropy,
        "maximum": np.maximum(distance, entropy),
        "maximum, 3 to 1": np.maximum(surprise[0] + np.log(3), surprise[1]),
        "harmonic mean": np.logaddexp(*surprise),
        "Fisher": surprise.sum(axis=0),
        "Stouffer": distance + entropy,
        "sum of squares": np.square(spreads).sum(axis=0),
    }


def _combined(rng: np.random.Generator, problem: str) -> Iterator[dict[str, Any]]:
    spec = PROBLEMS[problem]
    x, y = spec.draw(rng, spec.size, spec.size, alike=False)
    labels = Design(len(x), len(y), N_PERMUTATIONS, rng).members
    kernel = resolve_kernel(spec.kernel, [x, y])
    parts = independent_parts(x, y, kernel, Calibration(None, "permutation"), labels)
    for name, values in combinations(parts).items():
        yield {"test": name, "pvalue": rank_pvalue(values)}


def _with_and_without(rng: np.random.Generator, problem: str) -> Iterator[dict[str, Any]]:
    spec = PROBLEMS[problem]
    x, y = spec.draw(rng, spec.size, spec.size, alike=False)
    design = two_sample_design(len(x), len(y), N_PERMUTATIONS, rng, paired=False)
    kernel = resolve_kernel(spec.kernel, [x, y])
    components = list(omnibus_components(np.concatenate([x, y]), kernel, design))
    rivals = {
        "MMD": components[:1],
        "without Fourier": [one for one in components if one.name != "fourier"],
        "omnibus": components,
    }
    for name, used in rivals.items():
        yield {"test": name, "pvalue": rank_pvalue(np.max([one.scores for one in used], axis=0))}


def _power(runs: pd.DataFrame) -> pd.DataFrame:
    return rates(runs.assign(rejected=runs["pvalue"] <= ALPHA), ["problem", "test"], "rejected")
