"""What a reader of a cohort's results must be warned of."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
from scipy import special

from .._core._notes import Note
from .._core._words import count, list_names
from ..stats.inference._reach import exact_floor
from ..stats.subjects._designs import MIN_ARM

_WIDE = 2.0  # the largest trial count over the smallest
_UNEVEN = 1.25  # one group's median trial count over the other's


def trial_counts(
    subjects: pd.DataFrame, electrodes: pd.DataFrame, contrasts: pd.DataFrame
) -> dict[str, pd.Series]:
    """Return the subjects' trial counts in each analysis, under the words that name it."""
    done = subjects[subjects["status"] == "ok"].set_index("subject")
    counts = {} if electrodes.empty else {"": done["n_trials"]}
    for name, rows in contrasts.groupby("contrast", sort=False):
        first = rows.drop_duplicates("subject").set_index("subject")
        counts[f" in the smaller condition of {name}"] = first[["n_a", "n_b"]].min(axis=1)
    return counts


def cohort_notes(
    subjects: pd.DataFrame,
    electrodes: pd.DataFrame,
    contrasts: pd.DataFrame,
    counts: dict[str, pd.Series],
    alpha: float,
) -> Iterator[Note]:
    """Yield the warnings about failures, trial counts, missing electrodes and groups."""
    if failed := subjects.loc[subjects["status"] != "ok", "subject"].tolist():
        message = (
            f"{len(failed)} of {count(len(subjects), 'subject')} failed, and no group result "
            f"includes them: {list_names(failed)}."
        )
        yield Note("warning", "failed", "", message)
    for where, n in counts.items():
        if n.max() > _WIDE * n.min():
            message = (
                f"Trial counts{where} differ widely, from {n.min():,} ({n.idxmin()}) to "
                f"{n.max():,} ({n.idxmax()}), and so does power: that a subject with few trials "
                "shows nothing says little, and shares of subjects depend on these counts."
            )
            yield Note("warning", "trial counts", "", message)
    rows = contrasts if electrodes.empty else electrodes
    n_with = rows.groupby("electrode", sort=False)["subject"].nunique()
    if partial := n_with.index[n_with < rows["subject"].nunique()].tolist():
        message = (
            f"Some subjects lack {list_names(partial)}. Each electrode's figures rest on the "
            "subjects who have it, and the tables give their number."
        )
        are_many = len(partial) > len(n_with) / 4
        yield Note("warning" if are_many else "info", "missing electrodes", "", message)
    n_groups = electrodes.groupby("electrode", sort=False)["group"].nunique()
    if mixed := n_groups.index[n_groups > 1].tolist():
        message = (
            f"Subjects differ in the group of {list_names(mixed)}. The FDRs use each subject's own "
            "groups, and the map shows the commonest."
        )
        yield Note("info", "groups", "", message)


def field_notes(settings: Mapping[str, Any], n_subjects: int) -> Iterator[Note]:
    """Warn if any of the subjects' FDRs rest on a visual field that nobody chose."""
    options = [settings, *settings["overrides"].values()]
    chosen = [bool(one.get("visual_field") or one.get("groups")) for one in options]
    if not chosen[0] and sum(chosen) < n_subjects:
        message = (
            'No visual_field was given, so "left" was assumed. That sets the groups of electrodes '
            "and the FDRs, not the finding."
        )
        yield Note("warning", "visual field", "", message)


def contrast_power_notes(
    contrasts: pd.DataFrame, floors: dict[str, float], alpha: float
) -> Iterator[Note]:
    """Warn of a contrast whose smallest possible p-values, ``floors``, could not reject."""
    for name, rows in contrasts[contrasts["method"] == "mmd"].groupby("contrast", sort=False):
        n = rows["n_subjects"].max()
        if special.chdtrc(2 * n, -2 * n * math.log(floors[str(name)])) * len(rows) > alpha:
            message = (
                f"With {count(n, 'subject')}, the group test of {name} could not have rejected "
                f"at any of {len(rows)} electrodes. It needs more subjects or more n_permutations."
            )
            yield Note("warning", "no power", str(name), message)


def comparison_notes(
    name: str,
    labels: tuple[str, str],
    a: Sequence[str],
    b: Sequence[str],
    counts: dict[str, pd.Series],
    alpha: float,
) -> Iterator[Note]:
    """Yield the warnings about a comparison whose groups are too small, or unequal in trials."""
    sizes = f"{len(a)} {labels[0]} and {len(b)} {labels[1]} subjects"
    if min(len(a), len(b)) < MIN_ARM:
        message = f"The comparison {name} was not made: it has {sizes}, and needs two of each."
        yield Note("warning", "no power", name, message)
        return
    if (floor := exact_floor(len(a), len(b), paired=False)) > alpha:
        message = (
            f"With {sizes}, the comparison {name} could not have rejected: its smallest possible "
            f"p-value is {floor:.2g}. It needs more subjects."
        )
        yield Note("warning", "no power", name, message)
    for where, n in counts.items():
        first, second = (n[n.index.isin(names)].median() for names in (a, b))
        if max(first, second) > _UNEVEN * min(first, second):
            message = (
                f"The median trial count{where} is {first:g} in {labels[0]} and {second:g} in "
                f"{labels[1]}. The measures of {name} allow for that on average, but are noisier "
                "with fewer trials, so its p-values can be too small."
            )
            yield Note("warning", "trial counts", name, message)


def order_notes(confounded: Iterable[Mapping[str, str]]) -> Iterator[Note]:
    """Warn of each contrast in which some subjects' own tests cannot tell condition from time."""
    subjects: dict[str, list[str]] = {}
    for step in confounded:
        subjects.setdefault(step["contrast"], []).append(step["subject"])
    for name, names in subjects.items():
        message = (
            f"In the contrast {name}, the single subjects' tests cannot tell condition from time "
            f"({list_names(names, 4)}), so their findings, and the test for a difference in at "
            "least one subject, may be drift. The test in the population is valid if the order of "
            "the conditions was balanced across subjects."
        )
        yield Note("warning", "order", name, message)
