"""From the lists that a user gives to one sample of subjects, aligned by electrode name."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from scipy.linalg import helmert

from .._core._errors import InputError, suggest
from .._core._notes import Note
from .._core._progress import progress
from .._core._typing import Array
from .._core._words import count, list_names
from ..io._files import as_path
from ..results._signed import SignedMap
from . import _checks as checks
from ._align import mean_positions, stack_maps, usable_electrodes
from ._entries import load_entry
from ._settings import PopulationSettings

# For each arm, its lists by their names. A list has an entry a subject.
Lists = list[dict[str, list[Any]]]
_LONGEST_LABEL = 30


@dataclass(frozen=True, eq=False)
class Sample:
    """All subjects' maps. Their arrays have the subjects first, and NaN for a missing electrode."""

    names: list[str]
    sizes: list[int]  # of the one arm, or of the two
    arms: list[str]  # the names of two arms, or none
    conditions: list[str]
    contrasts: Array  # (n_components, n_conditions)
    n_trials: Array  # (n_subjects, n_conditions); 0 where it is not known
    ch_names: list[str]
    positions: Array
    maps: dict[str, SignedMap]
    origins: set[str]
    continuous: bool  # whether trials were cut from continuous recordings
    notes: list[Note]
    inputs: list[dict[str, str]]

    def split(self, values: Array) -> list[Array]:
        """Return each arm's rows of ``values``."""
        return np.split(values, np.cumsum(self.sizes)[:-1])

    @property
    def is_difference(self) -> bool:
        """Whether a level that all conditions share cancels within a subject."""
        return bool(np.allclose(self.contrasts.sum(axis=1) / np.abs(self.contrasts).max(), 0))


def arrange(a: Any, b: Any, settings: PopulationSettings) -> Lists:
    """Return the arms' lists, if they fit together."""
    if not settings.paired:
        if b is None:
            raise InputError("paired=False compares two groups of subjects: give both a and b.")
        arms = [_named(a, "a"), _named(b, "b")]
        if arms[0].keys() != arms[1].keys():
            raise InputError("The two groups need the same conditions: give both alike.")
        arms[1] = {name: arms[1][name] for name in arms[0]}
    elif b is None:
        arms = [_named(a, "a")]
    elif isinstance(a, Mapping) or isinstance(b, Mapping):
        raise InputError(
            "Give all conditions of the same subjects in one mapping, and leave out b. For two "
            "groups of different subjects, add paired=False."
        )
    else:
        arms = [{"a": _listed(a, "a"), "b": _listed(b, "b")}]
    for lists in arms:
        if len({len(entries) for entries in lists.values()}) > 1:
            lengths = ", ".join(f"{name} has {len(entries)}" for name, entries in lists.items())
            raise InputError(
                f"The lists differ in length: {lengths}. Paired lists need the same subjects in "
                "the same order. For different people in each, use paired=False."
            )
    return arms


def load_sample(
    arms: Lists, settings: PopulationSettings, *, is_mapping: bool, verbose: bool | None
) -> Sample:
    """Open every entry, check that they can be compared, and align them."""
    sources = [row for lists in arms for row in zip(*lists.values(), strict=True)]
    sizes = [len(next(iter(lists.values()))) for lists in arms]
    if settings.subjects and len(settings.subjects) != len(sources):
        raise InputError(
            f"subjects has {count(len(settings.subjects), 'name')}, and there are {len(sources)} "
            "subjects: give a name for each, those of a first."
        )
    names, rows = list(settings.subjects or map(str, range(1, len(sources) + 1))), []
    for name, row in zip(names, progress(sources, "Subjects", verbose=verbose), strict=False):
        try:
            rows.append([load_entry(source, settings) for source in row])
        except InputError as error:
            raise InputError(f"Subject {name}: {error}") from None
    own = [entries[0].name for entries in rows]
    if not settings.subjects and all(own):
        repeated = len(set(own)) < len(own)
        names = [f"{x} ({n})" if repeated else x for x, n in zip(own, names, strict=True)]
    notes = checks.check_people(rows, names, sizes, bool(settings.subjects))
    inner = rows[0][0].signed.conditions
    for entries, name in zip(rows, names, strict=True):
        for theirs in (entry.signed.conditions for entry in entries):
            if len(theirs) != len(inner) or (theirs != inner and sorted(theirs) == sorted(inner)):
                raise InputError(
                    f"Subject {names[0]} has the conditions {list_names(inner)}, and subject "
                    f"{name} has {list_names(theirs)}: give the same, in the same order."
                )
    outer, arm_names = _labels(arms, rows, sizes, settings, is_mapping)
    contrasts = _contrasts(outer, inner, settings.weights)
    conditions = [
        ": ".join([one] * (len(outer) > 1 or len(inner) == 1) + [other] * (len(inner) > 1))
        for one in outer
        for other in inner
    ]
    ch_names, positions = mean_positions(entry.signed for entries in rows for entry in entries)
    maps = stack_maps(rows, names, ch_names)
    present = np.isfinite(next(iter(maps.values())).values[:, 0, :, 0, -1])
    kept = usable_electrodes(present, sizes, ch_names, names, notes)
    for view, one in maps.items() if not kept.all() else ():
        variance = None if one.variance is None else one.variance[..., kept]
        maps[view] = SignedMap(
            one.values[:, :, kept], one.unit, one.times, one.freqs, one.n_lead, variance
        )
    return Sample(
        names,
        sizes,
        arm_names,
        conditions,
        contrasts,
        np.array([[n for entry in entries for n in entry.signed.n_trials] for entries in rows]),
        np.compress(kept, ch_names).tolist(),
        positions[kept],
        maps,
        {entry.origin for entries in rows for entry in entries},
        any(entry.continuous for entries in rows for entry in entries),
        [*notes, *checks.entry_notes(rows, names)],
        [
            {"subject": name} | file
            for entries, name in zip(rows, names, strict=True)
            for entry in entries
            for file in entry.inputs
        ],
    )


def _named(side: Any, option: str) -> dict[str, list[Any]]:
    if not isinstance(side, Mapping):
        return {"": _listed(side, option)}
    if not side:
        raise InputError(f"{option} is empty: give a list of subjects for each condition.")
    return {str(name): _listed(entries, repr(name)) for name, entries in side.items()}


def _listed(entries: Any, option: str) -> list[Any]:
    is_one = isinstance(entries, mne.BaseEpochs | Mapping | np.ndarray) or hasattr(entries, "info")
    if is_one or as_path(entries) or not isinstance(entries, Iterable):
        raise InputError(
            f"{option} must be a list with an entry for each subject, not one "
            f"{type(entries).__name__}. For one subject's trials, use compare_conditions."
        )
    if not (listed := list(entries)):
        raise InputError(f"The list {option} is empty: give an entry for each subject.")
    return listed


def _labels(
    arms: Lists, rows: checks.Rows, sizes: list[int], settings: PopulationSettings, is_mapping: bool
) -> tuple[list[str], list[str]]:
    """Return the names of an arm's lists, and those of two arms."""

    def shared(index: int) -> str:
        first, *others = {entries[index].signed.conditions[0] for entries in rows}
        is_plain = len(first) <= _LONGEST_LABEL and len(rows[0][index].signed.conditions) == 1
        return first if is_plain and not others and first != "average" else ""

    outer = list(arms[0])
    if not is_mapping:
        found = [shared(index) for index in range(len(outer))]
        outer = found if all(found) and len(set(found)) == len(found) else outer
        outer = [name or "response" for name in outer]
    if len(sizes) == 2:
        return outer, list(settings.labels or ("a", "b"))
    if settings.labels and (is_mapping or len(outer) != 2):
        raise InputError("labels names the two lists a and b: leave it out.")
    return list(settings.labels or outer), []


def _contrasts(outer: list[str], inner: list[str], weights: Any) -> Array:
    """Return the weights on every condition of every list. ``weights`` goes to the first factor."""
    factors = [
        np.ones((1, 1)) if n == 1 else np.array([[1.0, -1.0]]) if n == 2 else helmert(n)
        for n in (len(outer), len(inner))
    ]
    if weights is not None:
        index = int(len(outer) == 1 and len(inner) > 1)
        names = (outer, inner)[index]
        if isinstance(weights, Mapping):
            for name in weights.keys() - names:
                raise InputError(
                    f"weights names {name!r}, which is no condition.{suggest(name, names)} There "
                    f"are {list_names(names)}."
                )
            if lacking := [name for name in names if name not in weights]:
                raise InputError(f"weights lacks {list_names(lacking)}: give each one, if only 0.")
            weights = [weights[name] for name in names]
        if len(weights) != len(names) or not any(weights):
            raise InputError(
                f"weights needs a number for each of {list_names(names)}, and not all zero."
            )
        factors[index] = np.array([weights], float)
    return np.kron(*factors)
