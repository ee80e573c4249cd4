"""Contrasts whose conditions lie in separate files or sessions of a subject."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from .._core._errors import InputError
from ._settings import as_names

SIDE_KEYS = ("a_files", "b_files", "a_sessions", "b_sessions")
# Each condition's name, with its patterns or with its recordings.
Patterns = dict[str, tuple[str, ...]]
Sides = dict[str, tuple[Path, ...]]


def side_patterns(table: Mapping[str, Any]) -> Patterns:
    """Return the patterns of each condition's files; none if the conditions are events."""
    if not (given := [key for key in SIDE_KEYS if table.get(key) is not None]):
        return {}
    if given not in (list(SIDE_KEYS[:2]), list(SIDE_KEYS[2:])):
        raise InputError("Give a_files with b_files, or a_sessions with b_sessions.")
    if any(table.get(key) for key in ("a", "b", "against_baseline")):
        raise InputError(
            f"With {given[0]}, the conditions are whole recordings: leave out a, b and "
            "against_baseline, and choose the trials in both with events."
        )
    labels, patterns = [], []
    for key in given:
        words = as_names(table[key])
        if (
            not isinstance(words, tuple)
            or not words
            or not all(w and isinstance(w, str) for w in words)
        ):
            raise InputError(f"{key} takes text, or a list of it, not {table[key]!r}.")
        if key.endswith("sessions"):
            words = tuple(word.removeprefix("ses-") for word in words)
            patterns.append(tuple(f"*ses-{word}[_.-]*" for word in words))
        else:
            patterns.append(words)
        labels.append(" or ".join(re.sub(r"[*?/]+", " ", word).strip(" _.-") for word in words))
    if patterns[0] == patterns[1]:
        raise InputError(f"{given[0]} and {given[1]} are the same: each needs its own.")
    labels = labels if all(labels) and labels[0] != labels[1] else ["a", "b"]
    return dict(zip(labels, patterns, strict=True))


def find_sides(patterns: Patterns, runs: Sequence[Path], contrast: str) -> Sides:
    """Return each condition's recordings. Only a pattern with a slash looks at folders."""

    def fits(run: Path, pattern: str) -> bool:
        text, pattern = (run.as_posix(), f"*/{pattern}") if "/" in pattern else (run.name, pattern)
        return fnmatchcase(text, pattern)

    sides = {
        label: tuple(run for run in runs if any(fits(run, pattern) for pattern in own))
        for label, own in patterns.items()
    }
    if both := sorted(set.intersection(*map(set, sides.values()))):
        raise InputError(
            f"In [contrasts.{contrast}], {both[0].name} fits both conditions: narrow the patterns."
        )
    return sides
