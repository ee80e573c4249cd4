"""Work out who is in each arm of a comparison."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from .._core._errors import InputError, suggest
from .._core._notes import Note
from .._core._tables import read_table, rename_headings
from .._core._words import list_names
from ..cohort._run import ArmPair
from ._names import Roster
from ._settings import Comparison
from ._study import Study

_ID = {"participant_id": ("subject", "subject_id", "participant", "id", "name", "file")}


def find_arms(
    study: Study, roster: Roster, chosen: Sequence[str]
) -> tuple[dict[str, ArmPair], list[Note]]:
    """Return each comparison's arms among the ``chosen`` subjects, and notes for the report."""
    comparisons, notes = {}, []
    for name, comparison in study.settings.comparisons.items():
        where = f"[comparisons.{name}]"
        if comparison.column is None:
            sides = [
                _by_names(side, roster, chosen, where) for side in (comparison.a, comparison.b)
            ]
        else:
            values = _read_column(_table(study, where), comparison.column, roster)
            sides = [_by_values(side, values, where) for side in (comparison.a, comparison.b)]
        a, b = ([subject for subject in chosen if subject in side] for side in sides)
        if both := [subject for subject in a if subject in sides[1]]:
            raise InputError(
                f"In {where}, both groups have {list_names(both)}. The test needs different "
                "subjects; for two conditions of the same subjects, use a contrast."
            )
        if rest := [subject for subject in chosen if not any(subject in side for side in sides)]:
            message = f"These are in neither group of the comparison {name}: {list_names(rest)}."
            notes.append(Note("warning", "comparison", name, message))
        comparisons[name] = ArmPair(_labels(comparison), (a, b), comparison.measures)
    return comparisons, notes


def _labels(comparison: Comparison) -> tuple[str, str]:
    if comparison.column is None and max(len(comparison.a), len(comparison.b)) > 1:
        return "group a", "group b"
    return " or ".join(comparison.a), " or ".join(comparison.b)


def _by_names(
    patterns: Sequence[str], roster: Roster, chosen: Sequence[str], where: str
) -> set[str]:
    members = set()
    for pattern in patterns:
        matches = [name for name in chosen if "*" in pattern and fnmatchcase(name, pattern)]
        members.update(matches or [roster.require(pattern, f"Without a column, {where}")])
    return members


def _by_values(wanted: Sequence[str], values: dict[str, str], where: str) -> set[str]:
    present = {value.casefold(): value for value in sorted(values.values()) if value}
    for value in wanted:
        if value.strip().casefold() not in present:
            raise InputError(
                f"In {where}, no subject has the value {value!r}.{suggest(value, present.values())}"
                f" The column has {list_names(list(present.values())) or 'none'}."
            )
    keys = {value.strip().casefold() for value in wanted}
    return {subject for subject, value in values.items() if value.casefold() in keys}


def _table(study: Study, where: str) -> Path:
    settings = study.settings
    if settings.participants:
        return study.path(settings.participants)
    roots = [study.path(root) for root in (settings.bids_root, settings.deriv_root) if root]
    # Derivatives usually lie two levels down in their data set.
    for root in (*roots, *(root.parent.parent for root in roots if settings.deriv_root)):
        if (root / "participants.tsv").is_file():
            return root / "participants.tsv"
    raise InputError(
        f'{where} names a column, so the study needs its table: participants = "participants.tsv".'
    )


def _read_column(file: Path, column: str, roster: Roster) -> dict[str, str]:
    table = read_table(file, columns=_ID)
    others = list(table.columns.drop("participant_id"))
    table.columns = rename_headings(list(table.columns), {column: ()}, file.name)
    if column not in table or column == "participant_id":
        raise InputError(
            f"{file.name} has no column {column!r}.{suggest(column, others)} It has "
            f"{list_names(others) or 'only the names'}."
        )
    values: dict[str, str] = {}
    for line, text, value in table[["participant_id", column]].itertuples():
        subject = roster.find(text) if text else None
        if subject and values.setdefault(subject, value).casefold() != value.casefold():
            raise InputError(
                f"Line {line} of {file.name} gives {subject} the {column} {value!r}, and an "
                f"earlier line {values[subject]!r}. Keep one."
            )
    if not values:
        raise InputError(
            f"{file.name} names none of the study's subjects. It has "
            f"{list_names(table['participant_id'].tolist(), 3) or 'no rows'}; --dry-run without "
            "the comparison lists the subjects."
        )
    return values
