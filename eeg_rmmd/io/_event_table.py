"""Take a recording's events from a table laid out as BIDS's events.tsv."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._notes import Note
from .._core._tables import heading_key, parse_number, read_table
from .._core._words import count, list_names
from ._clock import place_events
from ._events import COLUMN_MARK, TABLE_MARK
from ._marks import classify, is_bad_span
from ._metadata import MISSING, lacks_value

_ONSET = {"onset": ("onset_s", "onset_sec", "onset_seconds", "onset_ms")}
_OPTIONAL = {"duration": ("duration_s", "duration_ms"), "trial_type": (), "value": ()}
# The columns that can name an event and give its code, from the most to the least trusted.
_NAMES = (
    *("trial_type", "event_type", "event", "condition", "description", "label", "type", "name"),
    *("stim_type", "stimulus_type", "event_name", "event_label"),
)
_CODES = ("value", "code", "trigger", "event_id", "event_value", "event_code", "marker")
_LAST_RESORTS = ("stimulus", "stim", "annotation", "category")


def add_event_table(raw: mne.io.BaseRaw, path: Path) -> list[Note]:
    """Replace the events in ``raw`` by the table's, keeping its marks of bad data."""
    table = read_table(path, columns=_ONSET, optional=_OPTIONAL)
    if table.empty:
        message = f"{path.name} has no rows, so the recording's own events are used."
        return [Note("info", "events", path.name, message)]
    labels, types = _name_rows(table)
    table = table.assign(trial_type=types)
    usable = ~lacks_value(table["onset"]) & (labels != "")
    notes = []
    if lines := table.index[~usable].tolist():
        message = (
            f"{path.name} has {count(len(lines), 'row')} without an onset or a name (line "
            f"{list_names(lines, 5)}): not used."
        )
        notes.append(Note("info", "events outside", path.name, message))
    table, labels = table[usable], labels[usable]
    if table.empty:
        raise InputError(f"{path.name} lists no event: fill it in, or move it away.")

    onsets, durations = (_seconds(table, column, path) for column in ("onset", "duration"))
    # MNE keeps some names, such as "onset", for itself.
    keys = [*(COLUMN_MARK + column for column in table), TABLE_MARK]
    extras = [dict(zip(keys, [*row, path.name], strict=True)) for row in table.to_numpy().tolist()]
    marks = raw.annotations
    marks.delete([i for i, label in enumerate(marks.description) if not is_bad_span(label)])
    notes += place_events(raw, onsets, durations, labels.tolist(), extras, path.name)
    placed = marks.onset[[TABLE_MARK in extra for extra in marks.extras]] - raw.first_time
    if len(placed) and np.median(placed) > raw.duration:
        raise InputError(
            f"Most onsets in {path.name} (up to {max(onsets):g}) lie after the recording's end at "
            f"{raw.duration:g} s: give them in seconds from its start."
        )
    return notes


def _seconds(table: pd.DataFrame, column: str, path: Path) -> list[float]:
    cells = table.get(column, pd.Series("", table.index))
    cells = cells.mask(lacks_value(cells), "0")
    per_second = 1000 if heading_key(table.attrs["headings"].get(column, "")).endswith("ms") else 1
    return [parse_number(cell, line, path) / per_second for line, cell in cells.items()]


def _name_rows(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Return each row's event, "" for none, and its type, which is the event without its code."""
    types, codes = _first_filled(table, _NAMES), _first_filled(table, _CODES)
    codes = codes.mask(lacks_value(codes) & (types != ""), "").replace(r"\.0+$", "", regex=True)
    # As mne-bids does, tell apart the values within one type: "target/1", "target/2".
    varied = codes.groupby(types).transform("nunique") > 1
    labels = types.where(~varied & (types != ""), (types + "/" + codes).str.strip("/"))
    labels = labels.mask(classify(types.to_numpy(), is_bad_span), types)
    if labels.eq("").all():
        # A table of onsets alone has one kind of event.
        labels = _first_filled(table, _LAST_RESORTS).replace("", "event")
    return labels, types if types.ne("").any() else labels


def _first_filled(table: pd.DataFrame, headings: tuple[str, ...]) -> pd.Series:
    """Return each row's first entry among the columns with these headings."""
    columns = {heading_key(column): column for column in reversed(table.columns)}
    entries = pd.Series("", table.index, dtype=object)
    for key in map(heading_key, headings):
        if key in columns:
            cells = table[columns[key]]
            # R writes NA, and programs that know SQL write NULL.
            known = ~cells.str.lower().isin(MISSING) & ~cells.isin(["NA", "NULL"])
            entries = entries.mask((entries == "") & known, cells)
    return entries
