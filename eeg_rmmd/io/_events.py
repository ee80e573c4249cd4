"""Find a recording's events, and choose among them by name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._core._errors import InputError, suggest
from .._core._notes import Note
from .._core._typing import Array
from .._core._words import count, list_names, natural
from ._marks import annotation_spans, classify, is_bad_span, is_event
from ._metadata import as_numbers
from ._triggers import SAME_SECONDS, annotated_glitches, find_pulses, trigger_channels

# Keys among an annotation's extras: the table that it came from, and the start of its columns.
TABLE_MARK, COLUMN_MARK = "events_table", "column:"


@dataclass(frozen=True, eq=False)
class Events:
    """Named events, in the order of their samples."""

    names: Array  # (n,), str
    samples: Array  # (n,), as in MNE's events: a Raw's count from its `first_samp`
    rows: Array  # (n,), for epochs, each one's place in the object
    metadata: pd.DataFrame | None
    lengths: Array  # (n,), the samples that an annotation lasts
    triggered: Array  # (n,), which are pulses in a trigger channel
    source: str = ""  # where a Raw's events come from, worded to follow "from"
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, which: Array) -> "Events":
        arrays = ("names", "samples", "rows", "lengths", "triggered")
        metadata = None if self.metadata is None else self.metadata.iloc[which]
        return replace(self, metadata=metadata, **{a: getattr(self, a)[which] for a in arrays})


def find_events(
    recording: Any, event_array: Array | None = None, event_id: Mapping[str, int] | None = None
) -> Events:
    """Return the events of Epochs, or a Raw's: the user's array, else a table's, else its own."""
    if isinstance(recording, mne.BaseEpochs):
        events = listed_events(*_name_codes(recording.events, recording.event_id))
        events = replace(events, metadata=recording.metadata)
    elif event_array is not None:
        events = listed_events(*_name_codes(_check_array(event_array), event_id))
        events = replace(events, source="the array that was given")
    else:
        events = _from_raw(recording, event_id)
    return events[np.argsort(events.samples, kind="stable")]


def listed_events(samples: Any, names: Any) -> Events:
    """Return instants with nothing but their names."""
    n = len(names)
    arrays = np.array(names, str), np.array(samples, int), np.arange(n)
    return Events(*arrays, None, np.zeros(n, int), np.zeros(n, bool))


def coded_events(samples: Any, names: Sequence[str]) -> tuple[Array, dict[str, int]]:
    """Return named events as MNE's array and its ``event_id``."""
    event_id = {name: code for code, name in enumerate(dict.fromkeys(names), start=1)}
    codes = [event_id[name] for name in names]
    return np.column_stack([samples, np.zeros(len(codes), int), codes]), event_id


def join_metadata(found: Sequence[Events]) -> pd.DataFrame | None:
    """Return the metadata of several runs' events as one table, or None if none has any."""
    if all(events.metadata is None for events in found):
        return None
    tables = [
        pd.DataFrame(index=range(len(e))) if e.metadata is None else e.metadata for e in found
    ]
    return pd.concat(tables, ignore_index=True)


def unknown_event(word: str, found: Sequence[Events], where: str = "") -> str:
    """Return the start of the refusal of a name that no event has."""
    counts = count_events(np.concatenate([events.names for events in found]))
    said = f"No event is named {word!r}{where and f' in {where}'}."
    if word.strip() and is_bad_span(word):
        return (
            f"{said} An annotation of that name marks bad data or a break, as in MNE, and gives "
            "no trial: if it is a condition, rename it."
        )
    if tables := [e.source for e in found if re.search(r"(?i)events\.(tsv|csv|txt)", e.source)]:
        said += f" The events come from {tables[0]}."
    table = join_metadata(found)
    for column, cells in () if table is None else table.items():
        if word in map(_compact, set(map(str, cells))):
            query = f"`{column}` == '{word}'"
            return f'{said} It is a value in the column {column}: a contrast can take "{query}".'
    return said + suggest(word, counts)


def select_events(event_names: Array, wanted: Sequence[str]) -> Array:
    """Return which events have one of the wanted names, as a boolean mask.

    As in MNE, a name selects every event that has all its "/"-separated tags. A name that selects
    nothing as it is spelt is tried without spaces, and then in any letter case.

    >>> select_events(np.array(["Stimulus/S  1", "Stimulus/S 10", "left/valid"]), ["S1", "left"])
    array([ True, False,  True])
    """
    present = [str(name) for name in np.unique(event_names)]
    words = [wanted] if isinstance(wanted, str) else wanted
    return np.isin(event_names, [name for word in words for name in _match(str(word), present)])


def near_misses(event_names: Array, selected: Array) -> dict[str, int]:
    """Return the counts of the events left out that differ from chosen ones only in spelling."""

    def loose(name: str) -> str:
        return _compact(name).casefold().strip(".")

    chosen = set(map(loose, selected))
    others = count_events(event_names[~np.isin(event_names, selected)])
    return {name: number for name, number in others.items() if loose(name) in chosen}


def check_choice_of_events(
    found: Sequence[Events], wanted: Sequence[str] | None, continuous: bool, where: str
) -> None:
    """Refuse a name that no run has, or no choice where a continuous recording needs one."""
    names = np.concatenate([events.names for events in found])
    if not len(names):
        raise InputError(
            f"{where} has no events: no annotations, no codes in a trigger channel, and no "
            "NAME_events.tsv, which is read when you give the path of a file beside it. Trials "
            "need the times of the stimuli. A contrast can cut resting data into pieces with "
            "segment=."
        )
    counts = count_events(names)
    listed = list_names([f"{name!r} ({number})" for name, number in counts.items()], 30)
    for word in wanted or ():
        if not _match(word, list(counts)):
            raise InputError(
                f"{unknown_event(word, found, where)} It has {listed}: choose with --event "
                "(events= in Python)."
            )
    if wanted is None and continuous and len(counts) > 1:
        # An annotation and a trigger code for the same moments are one kind of event.
        moments = sum(len(np.unique(events.samples)) for events in found)
        if min(counts.values()) < moments:
            raise InputError(
                f"{where} has several kinds of event: {listed}. Choose with --event (events= in "
                "Python)."
            )


def count_events(names: Array) -> dict[str, int]:
    """Return how often each name occurs, with "2" before "10"."""
    counts = Counter(map(str, names))
    return {name: counts[name] for name in sorted(counts, key=natural)}


def merge_simultaneous(events: Events, sfreq: float) -> Events:
    """Make one event of those on one sample, with the tags of all, as MNE's "merge" does.

    A trigger just beside an annotation is that same moment, seen by another source.
    """
    annotated, samples = events.samples[~events.triggered], events.samples.copy()
    if len(annotated) and events.triggered.any():
        nearest = np.rint(np.interp(samples, annotated, np.arange(len(annotated)))).astype(int)
        same = events.triggered & (np.abs(annotated[nearest] - samples) <= SAME_SECONDS * sfreq)
        samples[same] = annotated[nearest[same]]
    if len(np.unique(samples)) == len(events):
        return events
    events = replace(events, samples=samples)[np.lexsort((events.triggered, samples))]
    _, first = np.unique(events.samples, return_index=True)
    names = ["/".join(dict.fromkeys(group)) for group in np.split(events.names, first[1:])]
    return replace(events[first], names=np.array(names, str))


def _match(word: str, present: list[str], loosely: bool = True) -> list[str]:
    spellings: list[Callable[[str], str]] = [str, _compact]
    for spelling in spellings + [lambda tag: _compact(tag).casefold()] * loosely:
        tags = set(map(spelling, word.split("/")))
        if found := [name for name in present if tags <= set(map(spelling, name.split("/")))]:
            return found
    return []


def _compact(tag: str) -> str:
    # EEGLAB and spreadsheets write the code 60 as "60.0".
    return re.sub(r"^(\d+)\.0+$", r"\1", "".join(unicodedata.normalize("NFKC", tag).split()))


def _check_array(event_array: Any) -> Array:
    array = np.asarray(event_array)
    if array.ndim != 2 or array.shape[1] != 3 or array.dtype.kind not in "iu":
        raise InputError(
            "An MNE events array holds integers in three columns (sample, 0, code), but this one "
            f"has shape {array.shape} and type {array.dtype}."
        )
    return array


def _name_codes(array: Array, event_id: Mapping[str, int] | None) -> tuple[list[int], list[str]]:
    labels: dict[int, str] = {}
    for name, code in (event_id or {}).items():
        labels[code] = f"{labels[code]}/{name}" if code in labels else str(name)
    return array[:, 0].tolist(), [labels.get(code, str(code)) for code in array[:, 2].tolist()]


def _from_raw(raw: mne.io.BaseRaw, event_id: Mapping[str, int] | None) -> Events:
    """Return the events of a table if one was read, and else the annotations and the triggers."""
    notes: list[Note] = []
    labels = {str(code): str(name) for name, code in (event_id or {}).items()}
    texts, starts, stops, extras = _annotated(raw, notes)
    # event_id may hold MNE's automatic numbers for these very names, which are not their codes.
    by_code = not any(_match(name, list(set(texts))) for name in labels.values())
    names = [labels.get(_compact(text), text) if labels and by_code else text for text in texts]
    tables = {str(extra.pop(TABLE_MARK)) for extra in extras if TABLE_MARK in extra}
    present = list(set(names))
    # The user's own names for the trigger's codes come before a table that has other names.
    if tables and labels and not any(_match(name, present) for name in labels.values()):
        tables = set()
    pulses = [] if tables else find_pulses(raw, notes)
    pulses = [(sample, labels.get(code, code)) for sample, code in pulses]

    sources = [list_names(sorted(tables)) or "its annotations"] * bool(names)
    if tables and (unused := trigger_channels(raw)):
        sources[0] += f", and not from the trigger channel {list_names(unused, 3)}"
    for name, number in Counter(name for _, name in pulses).items():
        # One name from two sources would give each trial twice, a sample or a screen's delay apart.
        if annotated := sum(map(set(_match(name, present, loosely=False)).__contains__, names)):
            pulses = [pulse for pulse in pulses if pulse[1] != name]
            message = (
                f"The event {name!r} is both annotated ({annotated}) and in the trigger channel "
                f"({number}). Only the annotations are used."
            )
            notes.append(Note("warning" if number > annotated else "info", "events", name, message))
    if pulses:
        sources.append(f"the trigger channel {list_names(trigger_channels(raw), 3)}")

    metadata = None
    if any(extras):
        metadata = pd.DataFrame(extras + [{}] * len(pulses)).apply(as_numbers)
        metadata.columns = [name.removeprefix(COLUMN_MARK) for name in metadata.columns]
    n_events = len(names) + len(pulses)
    return Events(
        np.array(names + [name for _, name in pulses], str),
        np.append(starts, [sample for sample, _ in pulses]).astype(int),
        np.arange(n_events),
        metadata,
        np.append(stops - starts, np.zeros(len(pulses), int)),
        np.arange(n_events) >= len(names),
        " and ".join(sources),
        tuple(notes),
    )


def _annotated(
    raw: mne.io.BaseRaw, notes: list[Note]
) -> tuple[list[str], Array, Array, list[dict[str, Any]]]:
    """Return the annotations that are events: their names, starts, stops and extras."""
    marks = raw.annotations
    every, spans = marks.extras, annotation_spans(raw)
    keep = np.flatnonzero(classify(marks.description, is_event))
    texts = [label.strip() for label in marks.description[keep].tolist()]
    glitches = annotated_glitches(spans[0][keep], texts, raw.info["sfreq"])
    if glitches.any() and not any(TABLE_MARK in extra for extra in every):
        codes = list_names(sorted(set(compress(texts, glitches))), 5)
        message = (
            f"Not used: {count(int(glitches.sum()), 'annotation')} ({codes}) just before a code "
            "that has all their bits, as when a trigger port's lines rise one after the other."
        )
        notes.append(Note("warning", "trigger glitches", "", message))
        keep, texts = keep[~glitches], list(compress(texts, ~glitches))
    starts, stops = (edges[keep] + raw.first_samp for edges in spans)
    return texts, starts, stops, [dict(every[index]) for index in keep]
