"""Choose the events of each run that are to give trials."""

from collections.abc import Mapping

import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._typing import Array
from .._core._words import count, list_names
from ..io._events import (
    Events,
    check_choice_of_events,
    find_events,
    merge_simultaneous,
    near_misses,
    select_events,
)
from ..io._runs import Run
from ._segments import cut_segments, long_annotation_notes, require_segments
from ._window import Window


def choose_events(
    runs: list[Run],
    windows: list[Window],
    wanted: tuple[str, ...] | None,
    event_array: Array | None,
    event_id: Mapping[str, int] | None,
    notes: list[Note],
    *,
    segments: bool,
) -> list[Events]:
    """Return each run's chosen events or, with ``segments``, the starts of their pieces."""
    where = list_names([run.name for run in runs], 3)
    if event_array is not None and (len(runs) > 1 or not runs[0].continuous):
        raise InputError(
            "An events array belongs to one continuous recording. For epochs or several runs, "
            "choose the events by name."
        )
    if event_id is not None and not isinstance(event_id, Mapping):
        raise InputError(f"event_id maps names to codes, as in {{'left': 1}}, not {event_id!r}.")
    if not any(run.continuous or len(run.recording) for run in runs):
        earlier = [note.message for note in notes if note.kind == "dropped earlier"]
        raise InputError(" ".join([f"{where} holds no epochs.", *earlier]))
    found = [find_events(run.recording, event_array, event_id) for run in runs]
    notes += source_notes(runs, found)
    wanted = wanted or (tuple(event_id) if event_id else None)
    chosen: list[Events] = []
    if wanted or not segments:
        needs_choice = event_array is None and any(run.continuous for run in runs)
        check_choice_of_events(found, wanted, needs_choice, where)
        chosen = _by_name(runs, found, wanted, notes)
    lengths = [len(window.analysed) for window in windows]
    if not segments:
        for run, events, length in zip(runs, chosen, lengths, strict=True):
            notes += long_annotation_notes(run, events, length)
        return chosen
    pieces = [
        cut_segments(run, found[index], chosen[index] if wanted else None, lengths[index], notes)
        for index, run in enumerate(runs)
    ]
    require_segments(sum(map(len, pieces)), notes)
    return pieces


def source_notes(runs: list[Run], found: list[Events]) -> list[Note]:
    """Say where the events come from."""
    origins: dict[str, list[str]] = {}
    for run, events in zip(runs, found, strict=True):
        if events.source:
            origins.setdefault(events.source, []).append(run.name)
    return [
        Note(
            "info",
            "events",
            names[0],
            f"For {list_names(names, 3)}, the events come from {source}.",
        )
        for source, names in origins.items()
    ] + [note for events in found for note in events.notes]


def _by_name(
    runs: list[Run], found: list[Events], wanted: tuple[str, ...] | None, notes: list[Note]
) -> list[Events]:
    # Matched over all runs at once, so that a name means the same in each.
    names = np.concatenate([events.names for events in found])
    selected = np.unique(names[select_events(names, wanted)] if wanted else names)
    for name, number in near_misses(names, selected).items():
        message = (
            f"The event {name!r} ({number}) is spelt almost like a chosen one, and was not used. "
            "If it is the same event, choose it too."
        )
        notes.append(Note("warning", "similar event", name, message))
    chosen = []
    for run, events in zip(runs, found, strict=True):
        events = events[np.flatnonzero(np.isin(events.names, selected))]
        merged = (
            merge_simultaneous(events, run.recording.info["sfreq"]) if run.continuous else events
        )
        if repeats := len(events) - len(merged):
            message = (
                f"In {run.name}, {count(repeats, 'event')} fell on the same sample as another. "
                "Each such moment gives one trial."
            )
            notes.append(Note("info", "events merged", run.name, message))
        if not len(merged):
            message = f"{run.name} has none of the chosen events, so it gives no trial."
            notes.append(Note("warning", "no events", run.name, message))
        chosen.append(merged)
    return chosen
