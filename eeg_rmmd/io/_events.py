"""Find a recording's events, and choose among them by name."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._core._errors import InputError, suggest
from .._core._typing import Array
from .._core._words import list_names, natural
from ..sensors._names import other_signal

# Annotations that mark a break in the recording, and those that mark no event of the task.
BREAK = re.compile(r"edge\b.*|boundary$|new segment/.*|bad[_ ](boundary|acq_skip)", re.IGNORECASE)
_HOUSEKEEPING = re.compile(r"syncstatus/.*|marker/impedance|\+\d+\.\d+$|$", re.IGNORECASE)
_SUMMED_TRIGGERS = ("STI101", "STI 014", "STI014", "Status")


@dataclass(frozen=True, eq=False)
class Events:
    """Named events, in the order of their samples."""

    names: Array  # (n,), str
    samples: Array  # (n,), as in MNE's events: a Raw's count from its `first_samp`
    rows: Array  # (n,), for epochs, each one's place in the object
    metadata: pd.DataFrame | None

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, which: Array) -> "Events":
        metadata = None if self.metadata is None else self.metadata.iloc[which]
        return Events(self.names[which], self.samples[which], self.rows[which], metadata)


def find_events(
    recording: Any, event_array: Array | None = None, event_id: Mapping[str, int] | None = None
) -> Events:
    """Return the events of Epochs, of an events array, or of a Raw's annotations and triggers."""
    metadata = None
    if isinstance(recording, mne.BaseEpochs):
        samples, names = _name_codes(recording.events, recording.event_id)
        metadata = recording.metadata
    elif event_array is not None:
        samples, names = _name_codes(_check_array(event_array), event_id)
    else:
        samples, names, extras = _from_annotations(recording)
        annotated = set(zip(samples, names, strict=True))
        labels = {code: name for name, code in (event_id or {}).items()}
        for sample, code in _from_triggers(recording):
            if (sample, name := labels.get(code, str(code))) not in annotated:
                samples.append(sample)
                names.append(name)
                extras.append({})
        metadata = pd.DataFrame(extras).apply(_as_numbers) if any(extras) else None
    events = Events(np.array(names, str), np.array(samples, int), np.arange(len(names)), metadata)
    return events[np.argsort(events.samples, kind="stable")]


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
            "need the times of the stimuli."
        )
    counts = count_events(names)
    listed = list_names([f"{name!r} ({number})" for name, number in counts.items()], 30)
    for word in wanted or ():
        if not _match(word, list(counts)):
            raise InputError(
                f"No event is named {word!r} in {where}.{suggest(word, counts)} It has {listed}: "
                "choose with --event (events= in Python)."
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


def merge_simultaneous(events: Events) -> Events:
    """Make one event of those on one sample, with the tags of all, as MNE's "merge" does."""
    _, first = np.unique(events.samples, return_index=True)
    if len(first) == len(events):
        return events
    names = ["/".join(dict.fromkeys(group)) for group in np.split(events.names, first[1:])]
    kept = events[first]
    return Events(np.array(names, str), kept.samples, kept.rows, kept.metadata)


def is_bad_span(label: str) -> bool:
    """Return whether an annotation marks data that no trial may include."""
    return label.lower().startswith("bad") or bool(BREAK.match(label))


def annotation_spans(raw: mne.io.BaseRaw) -> tuple[Array, Array]:
    """Return the first sample of each annotation and the one after it, from the data's start."""
    start = (raw.annotations.onset - raw.first_time) * raw.info["sfreq"]
    stop = start + np.nan_to_num(raw.annotations.duration) * raw.info["sfreq"]
    return np.rint(start).astype(int), np.rint(stop).astype(int)


def _match(word: str, present: list[str]) -> list[str]:
    spellings: tuple[Callable[[str], str], ...] = (str, _compact, lambda t: _compact(t).casefold())
    for spelling in spellings:
        tags = set(map(spelling, word.split("/")))
        if found := [name for name in present if tags <= set(map(spelling, name.split("/")))]:
            return found
    return []


def _compact(tag: str) -> str:
    # EEGLAB and spreadsheets write the code 60 as "60.0".
    return re.sub(r"^(\d+)\.0+$", r"\1", "".join(tag.split()))


def _as_numbers(column: pd.Series) -> pd.Series:
    """Return a column of an events table as numbers if it holds only numbers and gaps."""
    column = column.mask(column.isin(["", "n/a"]))
    # A decimal comma, unless it could separate thousands.
    points = column.replace(r"^(-?\d+),(?!\d{3}$)(\d+)$|^(-?0),(\d+)$", r"\1\3.\2\4", regex=True)
    numbers = pd.to_numeric(points, errors="coerce")
    return numbers if numbers.count() == column.count() else column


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


def _from_annotations(raw: mne.io.BaseRaw) -> tuple[list[int], list[str], list[dict[str, Any]]]:
    labels = [str(label).strip() for label in raw.annotations.description]
    keep = [i for i, s in enumerate(labels) if not (is_bad_span(s) or _HOUSEKEEPING.match(s))]
    samples = annotation_spans(raw)[0][keep] + raw.first_samp
    extras = raw.annotations.extras
    return samples.tolist(), [labels[i] for i in keep], [dict(extras[i]) for i in keep]


def _from_triggers(raw: mne.io.BaseRaw) -> list[tuple[int, Any]]:
    """Return (sample, code) for each pulse; on/off lines among several give their own name."""
    channels = [
        name
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        if kind == "stim" or other_signal(name) == "a trigger channel"
    ]
    channels = [name for name in _SUMMED_TRIGGERS if name in channels][:1] or channels
    if not channels:
        return []
    found: list[tuple[int, Any]] = []
    signals = np.nan_to_num(raw.get_data([raw.ch_names.index(name) for name in channels]))
    for name, signal in zip(channels, signals, strict=True):
        codes = _as_codes(signal)
        if codes is None:
            continue
        if name.casefold() == "status":
            # Above bit 16 BioSemi reports its own state, and unconnected inputs stay high.
            codes &= 0xFFFF
            codes &= ~(np.bitwise_and.reduce(codes) & 0xFF00)
        starts = _pulse_starts(codes)
        on_off = len(channels) > 1 and len(np.unique(codes[starts])) == 1
        found += [(int(s) + raw.first_samp, name if on_off else int(codes[s])) for s in starts]
    return found


def _as_codes(signal: Array) -> Array | None:
    """Return a trigger channel's whole numbers, or None if it holds an analogue signal."""
    # A trigger channel that was typed as EEG has been scaled from microvolts to volts.
    for scaled in (signal, signal * 1e6):
        codes = np.rint(scaled)
        if codes.any() and np.abs(scaled - codes).max() < 0.05:
            return codes.astype(np.int64)
    return None


def _pulse_starts(codes: Array) -> Array:
    steps = np.flatnonzero(np.diff(codes, prepend=0))
    values = codes[steps]
    if 2 * np.count_nonzero(codes) > len(codes):
        # The line holds each code until the next, so its first value is a state, not an event.
        return steps[(values != 0) & (steps > 0)]
    # A button pressed and released during a pulse (1, 129, 1) does not start that pulse again.
    before, earlier = np.append(0, values)[:-1], np.append([0, 0], values)[:-2]
    resumed = (values == earlier) & (values & before == values)
    return steps[(values != 0) & ~resumed]
