"""How often the tests across subjects are wrong, on simulated maps of 32 correlated electrodes."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from .._core._progress import progress
from .._core._resources import threads
from .._core._typing import Array
from ..stats.subjects._combine import combine_subjects, compare_subjects, least_prevalence
from ._runner import binomial_interval

_ALPHA, _N_ELECTRODES = 0.05, 32


def simulate_levels(n_repetitions: int = 2000, *, verbose: bool | None = None) -> pd.DataFrame:
    """Return each case's family-wise error rate at an alpha of 0.05, with its 95% interval."""
    cases: dict[tuple[str, str], Callable[[np.random.Generator], bool]] = {
        ("contrast", "12 subjects, 10% missing"): _contrast,
        ("prevalence", "40 subjects, 30% with an effect"): _prevalence,
        ("comparison", "6 and 6"): partial(_comparison, 6, 6),
        ("comparison", "8 and 16, 5% missing"): partial(_comparison, 8, 16, missing=0.05),
        ("comparison", "8 and 16, 5 of the 8 lack half"): partial(_comparison, 8, 16, lacking=5),
        ("comparison", "12 and 12, half the trials in one"): _fewer_trials,
        ("comparison", "8 and 16, spreads 2:1"): partial(_comparison, 8, 16, spread=2),
        ("comparison", "8 and 24, spreads 1.5:1"): partial(_comparison, 8, 24, spread=1.5),
        ("comparison", "8 and 24, spreads 2:1"): partial(_comparison, 8, 24, spread=2),
        ("comparison", "8 and 24, spreads 3:1"): partial(_comparison, 8, 24, spread=3),
        ("comparison", "12 and 12, spreads 2:1"): partial(_comparison, 12, 12, spread=2),
    }
    rows = []
    with threads(1):
        for (test, case), is_wrong in progress(cases.items(), "Cases", verbose=verbose):
            rng = np.random.default_rng(0)
            errors = sum(is_wrong(rng) for _ in range(n_repetitions))
            interval = map(float, binomial_interval(errors, n_repetitions))
            rows.append((test, case, n_repetitions, errors / n_repetitions, *interval))
    return pd.DataFrame(rows, columns=["test", "case", "n", "rate", "low", "high"])


def _maps(rng: np.random.Generator, n_subjects: int, missing: float = 0) -> Array:
    shape = (n_subjects, _N_ELECTRODES)
    values = (rng.normal(size=shape) + rng.normal(size=(n_subjects, 1))) / np.sqrt(2)
    return np.where(rng.random(shape) < missing, np.nan, values)


def _pvalues(maps: Array) -> Array:
    return np.ceil(1000 * special.ndtr(maps)) / 1000  # as from 999 permutations


def _contrast(rng: np.random.Generator) -> bool:
    return bool((combine_subjects(_pvalues(_maps(rng, 12, 0.1))).corrected <= _ALPHA).any())


def _prevalence(rng: np.random.Generator) -> bool:
    # Full power is the case in which the bound is tight.
    pvalues = np.where(special.ndtr(_maps(rng, 40)) < 0.3, 0.001, _pvalues(_maps(rng, 40)))
    return bool((least_prevalence(pvalues, _ALPHA) > 0.3).any())


def _fewer_trials(rng: np.random.Generator) -> bool:
    # Nothing but an unbiased MMD²'s noise, which is skewed and falls as 1 / n.
    a, b = rng.chisquare(10, (2, 12, _N_ELECTRODES)) - 10
    return bool((compare_subjects(2 * a, b, 99, rng).corrected <= _ALPHA).any())


def _comparison(
    n_a: int,
    n_b: int,
    rng: np.random.Generator,
    *,
    missing: float = 0,
    lacking: int = 0,
    spread: float = 1,
) -> bool:
    # Log-normal with a mean of zero: the measures are skewed. With a spread, only the means agree.
    a, b = (np.exp(_maps(rng, n, missing) / 2) - np.exp(1 / 8) for n in (n_a, n_b))
    a[:lacking, ::2] = np.nan
    return bool((compare_subjects(spread * a, b, 99, rng).corrected <= _ALPHA).any())
