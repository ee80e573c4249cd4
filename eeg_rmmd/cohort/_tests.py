"""The cohort's statistics as tables, from the subjects' tables aligned by electrode name."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from .._core._errors import InputError, check_choice, suggest
from .._core._typing import Rng
from ..stats._validate import as_generator
from ..stats.subjects._combine import (
    combine_subjects,
    compare_subjects,
    least_prevalence,
    share_bounds,
)
from ..stats.subjects._designs import MIN_ARM

FREQUENCY_COLUMNS = "method electrode n_subjects n_categorized share low high n_seed"
CONTRAST_COLUMNS = (
    "contrast method electrode n_subjects statistic pvalue pvalue_corrected significant "
    "n_significant share prevalence_low mean_effect mean_entropy"
)
COMPARISON_COLUMNS = (
    "measure electrode n_a n_b mean_a mean_b statistic pvalue pvalue_corrected significant"
)
SUBJECT_MEASURES = ("response", "distance")


def stack(tables: Sequence[pd.DataFrame], columns: str) -> pd.DataFrame:
    """Join tables, or return an empty one with the ``columns``."""
    names = columns.split()
    return pd.concat(tables, ignore_index=True)[names] if tables else pd.DataFrame(columns=names)


def categorization_frequency(electrodes: pd.DataFrame) -> pd.DataFrame:
    """Return how often each electrode was categorized, among the subjects who have it."""
    if electrodes.empty:
        return stack([], FREQUENCY_COLUMNS)
    table = (
        electrodes.groupby(["method", "electrode"], sort=False)
        .agg(
            n_subjects=("categorized", "size"),
            n_categorized=("categorized", "sum"),
            n_seed=("seed", "sum"),
        )
        .reset_index()
        .sort_values("method", ascending=False, kind="stable", ignore_index=True)
    )
    k, n = table["n_categorized"].to_numpy(), table["n_subjects"].to_numpy()
    low, high = share_bounds(k, n, 0.025)
    return table.assign(share=k / n, low=low, high=high)[FREQUENCY_COLUMNS.split()]


def combine_contrasts(rows: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return each contrast's test across subjects, and how many of them show the effect."""
    tables = []
    for (contrast, method), own in rows.groupby(["contrast", "method"], sort=False):
        aligned = _align(own, "pvalue")
        pvalues = aligned.to_numpy()
        test = combine_subjects(pvalues)
        by_electrode = own.groupby("electrode", sort=False)
        columns = {
            "contrast": contrast,
            "method": method,
            "electrode": aligned.columns,
            "n_subjects": by_electrode.size().to_numpy(),
            "statistic": test.statistic,
            "pvalue": test.pvalue,
            "pvalue_corrected": test.corrected,
            "significant": test.corrected <= alpha,
            "n_significant": by_electrode["significant"].sum().to_numpy(),
            "share": by_electrode["significant"].mean().to_numpy(),
            "prevalence_low": least_prevalence(pvalues, alpha),
            "mean_effect": by_electrode["effect"].mean().to_numpy(),
            "mean_entropy": by_electrode["entropy"].mean().to_numpy(),
        }
        tables.append(pd.DataFrame(columns))
    return stack(tables, CONTRAST_COLUMNS)


def measure_maps(
    subjects: pd.DataFrame, electrodes: pd.DataFrame, contrasts: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each measure that arms are compared on, as a table of subjects by electrodes.

    Scores and decisions grow with the trial count, so arms that differ in nothing else would
    differ in them. These measures estimate quantities that do not depend on it.
    """
    if not electrodes.empty:
        rows = electrodes[electrodes["method"] == "mmd"]
        n = rows["subject"].map(subjects.set_index("subject")["n_trials"])
        # Noise alone gives the mean of n trials a power of 1 / (n - 1) times the variance.
        yield "response", _align(rows.assign(net=((n - 1) * rows["response"] - 1) / n), "net")
        yield "distance", _align(rows, "statistic")
    for name, rows in contrasts[contrasts["method"] == "mmd"].groupby("contrast", sort=False):
        for measure, column in ((str(name), "effect"), (f"{name}:entropy", "entropy")):
            if rows[column].notna().any():  # a contrast over time has neither
                yield measure, _align(rows, column)


def compare_maps(
    maps: dict[str, pd.DataFrame],
    a: Sequence[str],
    b: Sequence[str],
    *,
    measures: Sequence[str] | None,
    alpha: float,
    n_permutations: int,
    rng: Rng,
) -> pd.DataFrame:
    """Compare the subjects ``a`` with ``b`` on each measure, corrected over its electrodes."""
    for measure in measures or ():
        check_choice("measures", measure, maps)
    # Every measure gets the same permutations, so none depends on which others were asked for.
    seed = as_generator(rng).integers(2**63)
    tables = []
    for measure in dict.fromkeys(measures or maps):
        values = maps[measure]
        first, second = (values[values.index.isin(names)] for names in (a, b))
        generator = np.random.default_rng(seed)
        test = compare_subjects(first.to_numpy(), second.to_numpy(), n_permutations, generator)
        columns = {
            "measure": measure,
            "electrode": values.columns,
            "n_a": first.count().to_numpy(),
            "n_b": second.count().to_numpy(),
            "mean_a": first.mean().to_numpy(),
            "mean_b": second.mean().to_numpy(),
            "statistic": test.statistic,
            "pvalue": test.pvalue,
            "pvalue_corrected": test.corrected,
            "significant": test.corrected <= alpha,
        }
        tables.append(pd.DataFrame(columns))
    return stack(tables, COMPARISON_COLUMNS)


def check_arms(a: Sequence[str], b: Sequence[str], subjects: pd.DataFrame) -> None:
    """Refuse arms that overlap, are too small, or name a subject without a result."""
    status = dict(zip(subjects["subject"], subjects["status"], strict=True))
    for name in (*a, *b):
        if name not in status:
            raise InputError(f"The cohort has no subject {name!r}.{suggest(name, status)}")
        if status[name] != "ok":
            raise InputError(f"{name!r} failed, and has no result to compare: leave it out.")
    if both := sorted(set(a) & set(b)):
        raise InputError(f"{both[0]!r} is in both groups. This test needs different subjects.")
    if min(len(set(a)), len(set(b))) < MIN_ARM:
        raise InputError(
            f"The groups have {len(set(a))} and {len(set(b))} subjects, and each needs at least "
            f"{MIN_ARM}."
        )


def _align(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return subjects by electrodes, both in order of appearance, with NaN for what is missing."""
    (row, subjects), (place, electrodes) = map(pd.factorize, (rows["subject"], rows["electrode"]))
    values = np.full((len(subjects), len(electrodes)), np.nan)
    values[row, place] = rows[column]
    return pd.DataFrame(values, index=subjects, columns=electrodes)
