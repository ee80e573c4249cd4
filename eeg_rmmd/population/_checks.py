"""Catch lists in which a person is twice or out of place, and data that cannot be compared."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._typing import Array
from .._core._words import count, list_names
from ..io._people import repeated
from ..results._signed import SignedMap
from ..stats.inference._reach import shortfall
from ..stats.subjects._designs import MIN_ARM, Arms, Signs
from ._entries import Entry, fingerprint
from ._settings import PopulationSettings
from ._text import EVERYONE

# A subject's entries, one from each list.
Rows = Sequence[Sequence[Entry]]


def check_reach(design: Signs | Arms, sizes: Sequence[int], settings: PopulationSettings) -> None:
    """Refuse a test that could not reject, however large the effect."""
    alpha, paired = settings.alpha, len(sizes) == 1
    have = count(sizes[0], "subject") if paired else f"{sizes[0]} against {sizes[1]} subjects"
    lack = shortfall(alpha, design.floor, design.n_resamples)
    if lack and lack.of_resamples:
        raise InputError(
            f"With {design.n_resamples:,} permutations no p-value can reach alpha ({alpha:g}): "
            f"use n_permutations={lack.enough_resamples} or more."
        )
    if lack:
        raise InputError(
            f"Too few subjects: with {have} the smallest possible p-value is {lack.smallest:.2g}, "
            f"so none can reach alpha ({alpha:g}). That takes at least "
            f"{lack.enough(paired=paired)} subjects{'' if paired else ' in each group'}."
        )
    if min(sizes) < MIN_ARM:
        raise InputError(f"Too few subjects: there are {have}, and a group needs {MIN_ARM}.")


def check_people(rows: Rows, names: list[str], sizes: Sequence[int], named: bool) -> list[Note]:
    """Refuse the same person twice, and lists in different orders. ``named`` vouches for names."""
    seen: dict[str, int] = {}
    for index, entries in enumerate(rows):
        for key in (fingerprint(entry.signed) for entry in entries):
            if seen.get(key) == index:
                raise InputError(
                    f"Two conditions of subject {names[index]} are the same data: select each "
                    "condition, as in epochs['left'] and epochs['right']."
                )
            if key in seen:
                raise InputError(
                    f"The subjects {names[seen[key]]} and {names[index]} have identical data, so "
                    "the same person would count twice. Give each subject once."
                )
            seen[key] = index
    if named:
        if twice := _repeats(names, names):
            raise InputError(f"subjects has {twice[0]} twice. Give each person once.")
        return []
    notes = []
    for arm in np.split(np.arange(len(rows)), np.cumsum(sizes)[:-1]):
        lists = list(zip(*(rows[index] for index in arm), strict=True))
        if twice := _repeats([_code(e) for e in lists[0]], [names[index] for index in arm]):
            raise InputError(
                f"{' and '.join(twice[:2])} look like the same person twice. Give a subject's runs "
                "as one entry, in a list. If they are different people, name them with subjects."
            )
        for read in (_code, _number, lambda entry: entry.person):
            first, *others = ([read(entry) for entry in entries] for entries in lists)
            if any(other != first and sorted(other) == sorted(first) for other in others):
                raise InputError(
                    "The lists hold their subjects in different orders, so different people would "
                    "be paired: sort them alike."
                )
    people = [entries[0].person for entries in rows]
    # Anonymized recordings all carry one code.
    twice = _repeats(people, names) if len(set(people)) > 1 else []
    if twice := twice or repeated([entries[0].name for entries in rows if entries[0].name]):
        message = (
            f"{list_names(twice, 4)} look like the same person, by name or code. If they are, "
            "the p-values are wrong: give each person once, and compare sessions as paired lists."
        )
        notes.append(Note("warning", "repeated subjects", "", message))
    return notes


def check_axes(maps: Sequence[SignedMap], owners: Sequence[str], *, same_freqs: bool) -> None:
    """Refuse maps whose units, rates, tested times or frequencies differ from the first's."""
    first = maps[0]
    for one, owner in zip(maps, owners, strict=True):
        both = f"Subject {owners[0]} and subject {owner}"
        if owner == owners[0]:
            both = f"The conditions of subject {owner}"
        if one.unit != first.unit:
            raise InputError(
                f"{both} differ in unit, {first.unit} and {one.unit}: prepare them alike."
            )
        if first.times is not None and one.times is not None:
            times = first.times[first.n_lead :], one.times[one.n_lead :]
            rates = [1 / np.diff(t[:2]).sum() if len(t) > 1 else 0 for t in times]
            if not np.isclose(rates[0], rates[1], rtol=1e-4):
                raise InputError(
                    f"{both} differ in sampling rate, {rates[0]:g} and {rates[1]:g} Hz: resample "
                    f"them alike, as with resample={min(rates):g}."
                )
            if not _same(*times):
                spans = " and ".join(f"{t[0]:.4g} to {t[-1]:.4g} s" for t in times)
                raise InputError(
                    f"{both} differ in their times, {spans}: crop them alike, or give tmin and "
                    "tmax that all subjects cover."
                )
        freqs = [f for f in (first.freqs, one.freqs) if f is not None]
        if same_freqs and freqs and not _same(*freqs):
            grids = " and ".join(f"{len(f)} from {f[0]:g} to {f[-1]:g} Hz" for f in freqs)
            raise InputError(f"{both} differ in their frequencies, {grids}: compute them alike.")


def entry_notes(rows: Rows, names: list[str]) -> Iterator[Note]:
    """Yield what the subjects' own data gave rise to, each remark once, and how they differ."""
    said: dict[Note, list[str]] = defaultdict(list)
    for entries, name in zip(rows, names, strict=True):
        for note in dict.fromkeys(note for entry in entries for note in entry.notes):
            said[note].append(name)
    for note, who in said.items():
        item = EVERYONE if len(who) == len(names) else list_names(who)
        yield Note(note.level, "subject", item, note.message)
    unlike: dict[str, list[str]] = defaultdict(list)
    for (first, *others), name in zip(rows, names, strict=True):
        for step, value in first.preparation.items():
            if any(other.preparation.get(step, value) != value for other in others):
                unlike[step].append(name)
    for step, who in unlike.items():
        message = (
            f"The conditions differ in their {step} (subjects {list_names(who, 4)}). That alone "
            "can make a difference that all subjects share: prepare them alike."
        )
        yield Note("warning", "preparation", "", message)
    spans = {tuple(np.round(e.span, 3)) for entries in rows for e in entries if e.span}
    if len(spans) > 1:
        listed = list_names([f"{start:g} to {stop:g} s" for start, stop in sorted(spans)], 3)
        message = (
            f"The subjects' data cover different times ({listed}). All cover the tested window, "
            "but check that their events and baselines mean the same."
        )
        yield Note("warning", "times", "", message)


def size_notes(main: SignedMap, names: list[str]) -> Iterator[Note]:
    """Warn of subjects whose values dwarf the others' or vanish, by artefacts or other units."""
    if main.unit == "dB":
        return
    sizes = np.nanmean(np.ptp(main.values, axis=(3, 4)), axis=(1, 2))
    typical = np.median(sizes)
    for odd, how in (
        (sizes > 20 * typical, "over 20 times"),
        (sizes < typical / 100, "under a hundredth of"),
    ):
        if odd.any():
            message = (
                f"The values of subject {list_names(np.compress(odd, names).tolist())} are {how} "
                "the others'. That distorts the averages, the effect sizes and the tests at each "
                "time: check their unit, or drop artefacts with reject_uv."
            )
            yield Note("warning", "unit", "", message)


def _code(entry: Entry) -> str:
    found = re.search(r"(?i)(?<![a-z])sub-[a-z0-9]+", entry.name)
    return found[0].casefold() if found else ""


def _number(entry: Entry) -> str:
    found = re.search(r"\d+", entry.name)
    return found[0] if found else ""


def _repeats(codes: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the names of the first code that is there more than once."""
    owners = defaultdict(list)
    for code, name in zip(codes, names, strict=True):
        owners[code].append(name)
    return next((who for code, who in owners.items() if code and len(who) > 1), [])


def _same(a: Array, b: Array) -> bool:
    return len(a) == len(b) and np.allclose(a, b, rtol=1e-4, atol=1e-6)
