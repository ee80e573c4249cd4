"""Electrode groups that a user wrote down: a file, a DataFrame or a dict."""

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from .._core._errors import InputError, suggest
from .._core._notes import Note
from .._core._tables import MissingColumnsError, read_table, rename_headings
from .._core._typing import PathLike
from .._core._words import list_names
from ._names import find_name, standard_name

GROUPS = ("A1", "A2", "A3", "B")
_COLUMNS = {
    "electrode": ("electrodes", "channel", "channels", "ch_name", "name", "label", "sensor"),
    "group": ("groups", "region", "roi", "area"),
}
_Entry = tuple[str, object, str]  # an electrode, its group as written, and where that was written


def groups_from_table(ch_names: Sequence[str], table: Any) -> tuple[list[str], list[Note]]:
    """Return each electrode's group in ``table``, B if it is not listed, and notes."""
    source = _source(table)
    chosen: dict[str, str] = {}
    absent: dict[str, None] = {}
    for written, group, place in check_table(table):
        for part in _several(written, ch_names):
            matches = find_name(part, ch_names)
            if not matches and group != "B":
                absent[part] = None
            for name in matches:
                if chosen.setdefault(name, group) != group:
                    raise InputError(
                        f"{place} puts {part!r} in {group}, but it is in {chosen[name]} already. "
                        "List each electrode once."
                    )
    if not chosen:
        named = f"It names {list_names([*absent])}" if absent else "It puts none in A1, A2 or A3"
        raise InputError(
            f"No electrode in {source} is in the recording. {named}; the recording has "
            f"{list_names(ch_names)}."
        )
    return [chosen.get(name, "B") for name in ch_names], _absence_notes(absent, ch_names, source)


def check_table(table: Any) -> list[tuple[str, str, str]]:
    """Return each entry's electrodes as written, its group and its place, if all are in a group."""
    entries = []
    for written, label, place in _entries(table, _source(table)):
        if (group := _group(label)) is None:
            raise InputError(
                f"{place} puts {written!r} in the group {label!r}. The groups are A1 (where the "
                "response is expected), A2 (around it), A3 (the other side) and B (the rest)."
            )
        entries.append((written, group, place))
    return entries


def _source(table: Any) -> str:
    return Path(table).name if isinstance(table, str | os.PathLike) else "groups"


def _absence_notes(absent: Iterable[str], ch_names: Sequence[str], source: str) -> list[Note]:
    # One table often serves caps of several sizes, so a real name that is absent is no mistake.
    real = [name for name in absent if standard_name(name)]
    odd = [name for name in absent if name not in real]
    start, notes = f"These electrodes in {source} are not among those analysed", []
    if real:
        notes.append(Note("info", "groups", "", f"{start}: {list_names(real)}."))
    if odd:
        message = f"{start}: {list_names(odd)}.{suggest(odd[0], ch_names)}"
        notes.append(Note("warning", "groups", "", message))
    return notes


def _entries(table: Any, source: str) -> list[_Entry]:
    if isinstance(table, str | os.PathLike):
        table = _read(table)
    if isinstance(table, pd.DataFrame):
        if len(table.columns) and all(map(_group, table.columns)):
            cells = [(name, label) for label, names in table.items() for name in names.dropna()]
            return [(str(name), label, source) for name, label in cells if name != ""]
        place = "Line {} of {}" if table.index.name == "line" else "Row {} of {}"
        frame = (
            table.reset_index() if table.index.name not in (None, "line", *table.columns) else table
        )
        headings = rename_headings(list(map(str, frame.columns)), _COLUMNS, source)
        if not set(_COLUMNS) <= set(headings):
            raise InputError(
                f"groups needs the columns 'electrode' and 'group', but has {list_names(headings)}."
            )
        return _from_rows(frame.set_axis(headings, axis=1), place, source)
    if isinstance(table, pd.Series):
        return [(str(name), label, source) for name, label in table.dropna().items()]
    if not isinstance(table, Mapping):
        raise InputError(
            "groups must be a file, a DataFrame or a dict such as {'A1': ['O2', 'PO8']}, "
            f"not {type(table).__name__}."
        )
    # The values decide which way round a dict is, since A1 and A2 are electrodes' names too.
    labels = [isinstance(value, str) and _group(value) for value in table.values()]
    if all(labels) or (
        all(isinstance(v, str) for v in table.values()) and not all(map(_group, table))
    ):
        return [(str(name), label, source) for name, label in table.items()]
    return [
        (str(name), label, source)
        for label, names in table.items()
        for name in (
            [names] if isinstance(names, str) or not isinstance(names, Iterable) else names
        )
    ]


def _read(path: PathLike) -> pd.DataFrame:
    try:
        return read_table(path, columns=_COLUMNS)
    except MissingColumnsError:
        # The other layout that people use has a column for each group.
        with suppress(InputError):
            wide = read_table(path, columns={"A1": ()})
            if len(wide) and all(map(_group, wide.columns)):
                return wide
        raise


def _from_rows(frame: pd.DataFrame, place: str, source: str) -> list[_Entry]:
    cells = frame[list(_COLUMNS)].astype(object).where(lambda cell: cell.notna(), "")
    return [
        (str(name).strip(), label, place.format(row, source))
        for row, name, label in cells.itertuples()
        if str(name).strip() and str(label).strip()
    ]


def _several(cell: str, ch_names: Sequence[str]) -> list[str]:
    """Split a cell that lists several electrodes, but not a name that has spaces in it."""
    if find_name(cell, ch_names):
        return [cell]
    names = []
    for part in filter(None, map(str.strip, re.split(r"[,;]", cell))):
        words = part.split()
        whole = find_name(part, ch_names) or not any(find_name(word, ch_names) for word in words)
        names += [part] if whole else words
    return names


def _group(label: object) -> str | None:
    key = re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", str(label))).upper()
    return key if key in GROUPS else None


def as_lists(ch_names: Sequence[str], assigned: Sequence[str]) -> dict[str, list[str]]:
    """Turn each electrode's group into each group's electrodes."""
    pairs = list(zip(ch_names, assigned, strict=True))
    return {group: [name for name, own in pairs if own == group] for group in GROUPS}
