"""From the subjects' summaries to the cohort's result."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._core._notes import Note
from .._core._typing import Array
from ..population._align import mean_positions
from ..population._result import PopulationResult
from ..results._notes import notes_table
from ..results._storage import provenance
from ..stats.subjects._designs import MIN_ARM
from . import _notes as caution
from ._result import CohortResult
from ._summary import CONTRAST_COLUMNS, FDR_COLUMNS, SUBJECT_COLUMNS, Summary
from ._tests import (
    COMPARISON_COLUMNS,
    categorization_frequency,
    combine_contrasts,
    compare_maps,
    measure_maps,
    stack,
)

ANALYSIS = ""  # the name of a subject's own analysis among its steps; contrasts have theirs


@dataclass(frozen=True)
class Member:
    """A subject of the cohort. One that failed has a message, and is in no other table."""

    name: str
    folder: str  # from the cohort's, with forward slashes
    message: str = ""
    steps: Mapping[str, Summary] = field(default_factory=dict)


@dataclass(frozen=True)
class ArmPair:
    """Two arms of subjects to compare."""

    labels: tuple[str, str]
    names: tuple[list[str], list[str]]
    measures: tuple[str, ...] | None


def combine_members(
    members: Sequence[Member],
    comparisons: Mapping[str, ArmPair],
    *,
    name: str,
    settings: dict[str, Any],
    floors: dict[str, float],
    notes: Iterable[Note],
    inputs: Iterable[dict[str, str]],
    population: Mapping[str, PopulationResult] | None = None,
) -> CohortResult:
    """Compute the cohort's results.

    ``settings`` holds ``group`` (the tests' options), ``contrasts`` and ``rng``. ``floors`` has the
    smallest p-value that a subject can reach in each contrast.
    """
    done = [member for member in members if not member.message]
    subjects = _subject_table(members)
    own = [({"subject": m.name}, m.steps[ANALYSIS]) for m in done if ANALYSIS in m.steps]
    others = [
        ({"subject": member.name, "contrast": contrast}, member.steps[contrast])
        for contrast in settings["contrasts"]
        for member in done
        if contrast in member.steps
    ]
    electrodes = _long([(key, one.electrodes) for key, one in own], f"subject {SUBJECT_COLUMNS}")
    rows = _long(
        [(key | _counts(one), one.electrodes) for key, one in others],
        f"subject contrast n_a n_b {CONTRAST_COLUMNS}",
    )
    alpha, n_permutations = settings["group"]["alpha"], settings["group"]["n_permutations"]
    contrasts = combine_contrasts(rows, alpha)
    counts = caution.trial_counts(subjects, electrodes, rows)
    found = [*notes, *caution.cohort_notes(subjects, electrodes, rows, counts, alpha)]
    found += caution.field_notes(settings, len(own))
    found += caution.order_notes(key for key, one in others if one.confounded)
    found += caution.contrast_power_notes(contrasts, floors, alpha)

    maps = dict(measure_maps(subjects, electrodes, rows)) if comparisons else {}
    usable = {member.name for member in done}
    compared, membership = [], []
    for label, pair in comparisons.items():
        a, b = ([name for name in names if name in usable] for names in pair.names)
        found += caution.comparison_notes(label, pair.labels, a, b, counts, alpha)
        measures = [measure for measure in pair.measures or maps if measure in maps]
        if min(len(a), len(b)) < MIN_ARM or not measures:
            continue
        for measure in measures:
            # Subjects can skip a contrast.
            first, second = ([n for n in names if n in maps[measure].index] for names in (a, b))
            if (first, second) != (a, b):
                name_of = f"{label} on {measure}"
                found += caution.comparison_notes(name_of, pair.labels, first, second, {}, alpha)
        table = compare_maps(
            maps,
            a,
            b,
            measures=measures,
            alpha=alpha,
            n_permutations=n_permutations,
            rng=settings["rng"],
        )
        compared.append(table.assign(comparison=label, a=pair.labels[0], b=pair.labels[1]))
        for arm, names in zip(pair.labels, (a, b), strict=True):
            membership.append(pd.DataFrame({"comparison": label, "group": arm, "subject": names}))
    found += [
        Note("warning", "subject", member.name, message)
        for member in done
        for message in _warnings(member)
    ]
    ch_names, positions = mean_positions(one for m in done for one in m.steps.values())
    return CohortResult(
        name=name,
        subjects=subjects,
        electrodes=electrodes,
        fdr=_long([(key, one.fdr) for key, one in own], f"subject {FDR_COLUMNS}"),
        frequency=categorization_frequency(electrodes),
        subject_contrasts=rows,
        contrasts=contrasts,
        comparisons=stack(compared, f"comparison a b {COMPARISON_COLUMNS}"),
        members=stack(membership, "comparison group subject"),
        notes=notes_table(found),
        ch_names=ch_names,
        positions=positions,
        settings=settings,
        provenance=provenance(inputs),
        population=dict(population or {}),
        analyses=_usual_settings(done),
    )


def _subject_table(members: Sequence[Member]) -> pd.DataFrame:
    rows = []
    for member in members:
        steps = {} if member.message else member.steps
        first = steps.get(ANALYSIS) or next(iter(steps.values()), None)
        rows.append(
            {
                "subject": member.name,
                "status": "failed" if member.message else "ok",
                "message": member.message or None,
                "n_trials": sum(first.n_trials) if first else 0,
                "n_electrodes": len(first.ch_names) if first else 0,
                "n_warnings": 0 if member.message else len(_warnings(member)),
                "folder": None if member.message else member.folder,
            }
        )
    return pd.DataFrame(rows).astype({"message": str, "folder": str})


def _warnings(member: Member) -> list[str]:
    return list(dict.fromkeys(text for one in member.steps.values() for text in one.warnings))


def _counts(summary: Summary) -> dict[str, Any]:
    return {"n_a": summary.n_trials[0], "n_b": summary.n_trials[-1]}


def _long(parts: Sequence[tuple[dict[str, Any], dict[str, Array]]], columns: str) -> pd.DataFrame:
    """Join columns end to end, each part under its labels, without a DataFrame for each."""
    if not parts:
        return stack([], columns)
    lengths = [len(part["method"]) for _, part in parts]
    labels = pd.DataFrame([key for key, _ in parts])
    values = {name: np.concatenate([part[name] for _, part in parts]) for name in parts[0][1]}
    return labels.loc[labels.index.repeat(lengths)].reset_index(drop=True).assign(**values)


def _usual_settings(members: Sequence[Member]) -> dict[str, dict[str, Any]]:
    """Return each step's settings as they were applied: the commonest value of each."""
    votes: dict[str, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    for member in members:
        for step, summary in member.steps.items():
            for key, value in summary.settings.items():
                votes[step][key][value] += 1
    return {
        step: {key: json.loads(seen.most_common(1)[0][0]) for key, seen in own.items()}
        for step, own in votes.items()
    }
