"""Take a recording's events from a table beside it, laid out as BIDS's events.tsv."""

from pathlib import Path

import mne
import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._tables import parse_number, read_table
from .._core._words import count
from ._events import is_bad_span

_ONSET = {"onset": ("onset_s", "onset_sec", "onset_seconds")}
_OTHERS = {
    "duration": ("duration_s",),
    "trial_type": ("event_type", "event", "condition", "description", "label", "type", "name"),
    "value": ("code", "trigger", "event_id"),
}


def add_event_table(raw: mne.io.BaseRaw, path: Path) -> list[Note]:
    """Replace the events annotated in ``raw`` by the table's, keeping its marks of bad data."""
    table = read_table(path, columns=_ONSET, optional=_OTHERS)
    # MATLAB and pandas write NaN where BIDS has n/a.
    table = table.replace(["NaN", "nan"], "")
    named = [column for column in ("trial_type", "value") if column in table and any(table[column])]
    labels = table[named[0]] if named else table["onset"].map(lambda _: "event")
    if len(named) == 2:
        # As mne-bids does, tell apart the values within one type: "target/1", "target/2".
        varied = table.groupby("trial_type")["value"].transform("nunique") > 1
        tagged = (labels + "/" + table["value"]).str.strip("/")
        labels = labels.where(~varied & (labels != ""), tagged)
    usable = (table["onset"] != "") & (labels != "")
    notes = [Note("info", "events", path.name, f"The events come from {path.name}.")]
    if skipped := int((~usable).sum()):
        message = f"{path.name} has {count(skipped, 'row')} without an onset or a name: not used."
        notes.append(Note("info", "events", path.name, message))
    table, labels = table[usable], labels[usable]
    if table.empty:
        raise InputError(f"{path.name} lists no event: fill it in, or move it away.")

    onsets = [parse_number(cell, line, path) for line, cell in table["onset"].items()]
    if np.median(onsets) > raw.duration:
        raise InputError(
            f"Most onsets in {path.name} (up to {max(onsets):g}) lie after the recording's end at "
            f"{raw.duration:g} s: give them in seconds from its start."
        )
    cells = table["duration"] if "duration" in table else table["onset"].map(lambda _: "")
    durations = [parse_number(cell or "0", line, path) for line, cell in cells.items()]
    # MNE keeps some of these names for itself.
    own = ["onset", "duration", "description", "ch_names", "orig_time", *named[:1]]
    extras = table.drop(columns=own, errors="ignore").to_dict("records") or None
    marks = raw.annotations
    marks.delete([i for i, label in enumerate(marks.description) if not is_bad_span(label)])
    # Appended, so that events past the end are kept and then reported with the other lost trials.
    marks.append(np.add(onsets, raw.first_time), durations, labels.tolist(), extras=extras)
    return notes
