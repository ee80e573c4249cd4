"""Cut continuous data, or long annotations such as "eyes closed", into equal pieces."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._notes import Note
from .._core._typing import Array
from .._core._words import count
from ..io._events import Events, listed_events
from ..io._marks import annotation_spans, is_bad_span, unbroken_edges
from ..io._runs import Run

FEWEST_SEGMENTS = 4
UNMARKED = "segment"  # the event of a piece that no annotation covers
_LONG_SECONDS = 8.0


def cut_segments(
    run: Run, every: Events, chosen: Events | None, n_samples: int, notes: list[Note]
) -> Events:
    """Return the start of each piece of the ``chosen`` events, or with None of the whole run.

    A piece has its annotation's name and metadata, and the columns "annotation", that annotation's
    number among the run's events (NaN for none), and "onset", in seconds from the run's start.
    """
    raw, sfreq = run.recording, run.recording.info["sfreq"]
    if chosen is None:
        spans = [(0, raw.n_times)]
    else:
        at, later = chosen.samples - raw.first_samp, every.samples - raw.first_samp
        following = np.append(later, raw.n_times)[np.searchsorted(later, at, "right")]
        instant = chosen.lengths <= 1
        spans = list(zip(at, np.where(instant, following, at + chosen.lengths), strict=True))
        if instant.any():
            message = (
                f"In {run.name}, an event without a duration ({instant.sum()} of {len(chosen)}) is "
                "taken to last until the next event."
            )
            notes.append(Note("info", "segments", run.name, message))

    clean, pieces, free = _clean_stretches(raw), [], 0
    for start, stop in spans:
        # Where chosen annotations overlap, no sample goes into two pieces.
        inside = np.clip(clean, max(start, free), max(stop, free))
        inside = inside[np.diff(inside).ravel() >= n_samples]
        pieces.append([at for a, b in inside for at in range(a, b - n_samples + 1, n_samples)])
        free = pieces[-1][-1] + n_samples if pieces[-1] else free
    starts = np.array([at for piece in pieces for at in piece], int)
    if chosen is None:
        source, owner = every, _covering(every, starts + raw.first_samp, n_samples)
    else:
        source, owner = chosen, np.repeat(np.arange(len(chosen)), list(map(len, pieces)))

    names = np.append(source.names, UNMARKED)[owner]
    table = pd.DataFrame(index=range(len(source))) if source.metadata is None else source.metadata
    table = table.reset_index(drop=True).assign(annotation=source.rows + 1).reindex(owner)
    table = table.reset_index(drop=True).assign(onset=starts / sfreq)
    for name in [None] if chosen is None else np.unique(chosen.names).tolist():
        own = slice(None) if name is None else source.names == name
        seconds = np.diff(np.clip(spans, 0, raw.n_times)[own]).sum() / sfreq
        made = sum(map(len, pieces)) if name is None else int(np.sum(names == name))
        what = run.name if name is None else f"In {run.name}, {name!r}"
        message = (
            f"{what} lasts {seconds:.4g} s and gives {count(made, 'segment')} of "
            f"{n_samples / sfreq:.4g} s, clear of bad stretches and breaks."
        )
        few = made < FEWEST_SEGMENTS
        notes.append(Note("info", "few segments" if few else "segments", run.name, message))
    return replace(listed_events(starts + raw.first_samp, names), metadata=table)


def require_segments(n_segments: int, notes: list[Note]) -> None:
    """Refuse recordings that are too short for a few pieces."""
    if n_segments < FEWEST_SEGMENTS:
        causes = [note.message for note in notes if note.kind == "few segments"][:5]
        remedy = f"The tests need at least {FEWEST_SEGMENTS}: shorten segment, which is in seconds."
        raise InputError(" ".join([*causes, remedy]))


def long_annotation_notes(run: Run, chosen: Events, n_samples: int) -> list[Note]:
    """Suggest segments where a few long annotations each give one short trial."""
    sfreq, notes = run.recording.info["sfreq"], []
    long = chosen.lengths > max(_LONG_SECONDS * sfreq, 4 * n_samples)
    for name in np.unique(chosen.names[long]).tolist():
        if len(lengths := chosen.lengths[chosen.names == name]) < 10:
            message = (
                f"In {run.name}, {name!r} lasts {lengths.sum() / sfreq:.4g} s and gives only "
                f"{count(len(lengths), 'trial')}. A contrast can cut it into pieces with "
                "segment=2.0 (--segment 2)."
            )
            notes.append(Note("info", "long annotation", name, message))
    return notes


def _clean_stretches(raw: mne.io.BaseRaw) -> Array:
    """Return the first sample and the one after the last of each stretch without a mark."""
    bad = np.array([is_bad_span(label) for label in raw.annotations.description], bool)
    begins, ends = (np.clip(edge[bad], 0, raw.n_times) for edge in annotation_spans(raw))
    edges = np.unique([*unbroken_edges(raw), *begins, *ends])
    covering = np.searchsorted(np.sort(begins), edges[:-1], "right")
    covering -= np.searchsorted(np.sort(ends), edges[:-1], "right")
    return np.column_stack([edges[:-1], edges[1:]])[covering == 0]


def _covering(events: Events, starts: Array, n_samples: int) -> Array:
    """Return the shortest annotation that holds each piece whole, or -1."""
    owner = np.full(len(starts), -1)
    long = np.flatnonzero(events.lengths >= n_samples)
    for index in long[np.argsort(-events.lengths[long], kind="stable")]:
        first, stop = events.samples[index], events.samples[index] + events.lengths[index]
        owner[(starts >= first) & (starts + n_samples <= stop)] = index
    return owner
