"""From a subject's files or MNE objects to clean trials."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._notes import Note
from .._core._quiet import as_notes, quiet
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
from ..io._limits import check_size
from ..io._runs import Run, hash_inputs, label_runs, open_runs
from ..sensors._channels import settle_channels
from ._clean import Tally, clean_trials
from ._cut import cut_trials, unusable_events
from ._electrodes import choose_electrodes
from ._preparation import Preparation
from ._trials import Trials
from ._window import Window, plan_window

_MAX_LEAD_VALUES = 2**26  # 268 MB, beyond which figures start at the window


def load_trials(
    source: Any,
    preparation: Preparation,
    *,
    event_array: Array | None = None,
    event_id: Mapping[str, int] | None = None,
    lead_in: bool = True,
    averages: bool = False,
) -> Trials:
    """Return the clean trials of Epochs, a Raw, a path, a ``BIDSPath``, or a sequence of them.

    ``event_array`` replaces one Raw's own events with an MNE events array. ``event_id`` names its
    codes, or those of a trigger channel, and chooses them unless ``preparation.events`` does.
    ``lead_in=False`` saves reading the samples before the window, which only figures show.
    """
    with quiet() as caught:
        runs = open_runs(source, averages=averages)
        where = list_names([run.name for run in runs], 3)
        notes = [note for run in runs for note in run.notes]
        channels = [settle_channels(run.recording.info, preparation.montage) for run in runs]
        electrodes = choose_electrodes(
            dict(zip(label_runs(runs), channels, strict=True)), preparation
        )
        notes += electrodes.notes
        windows = _plan_windows(runs, preparation)
        events = _choose_events(runs, preparation, event_array, event_id, where, notes)
        shape = (len(electrodes.names), len(windows[0].output))
        check_size(sum(map(len, events)), *shape)

        reasons = [
            unusable_events(run.recording, chosen, window, preparation)
            for run, chosen, window in zip(runs, events, windows, strict=True)
        ]
        tally = Tally(
            np.repeat(np.arange(len(runs)), [len(chosen) for chosen in events]),
            np.concatenate([np.arange(len(chosen)) + 1 for chosen in events]),
            np.concatenate(reasons),
            fewest=1 if averages else 2,
        )
        tally.require_enough(where)
        data = np.empty((tally.kept.sum(), *shape))
        room = min(w.room_before(run.continuous) for run, w in zip(runs, windows, strict=True))
        wanted = lead_in and len(data) * shape[0] * room <= _MAX_LEAD_VALUES
        lead = np.empty((*data.shape[:2], room if wanted else 0), np.float32)
        spreads, start = [], 0
        for index, run in enumerate(runs):
            usable = events[index][np.flatnonzero(reasons[index] == "")]
            picks = [channels[index].index[name] for name in electrodes.names]
            rows = slice(start, start := start + len(usable))
            out = data[rows], lead[rows]
            spreads.append(
                cut_trials(run.recording, usable, picks, windows[index], preparation, *out)
            )
            notes += _timing_notes(run, usable, windows[index])
        inputs = hash_inputs(runs)
    notes += as_notes(caught, where)

    data, lead, kept = clean_trials(
        data, lead, np.concatenate(spreads), electrodes, preparation, tally, where, notes
    )
    return Trials(
        data=data,
        times=np.array(windows[0].output) / windows[0].output_sfreq,
        sfreq=windows[0].output_sfreq,
        ch_names=tuple(name for name, keep in zip(electrodes.names, kept, strict=True) if keep),
        positions=electrodes.positions[kept],
        events=np.concatenate([chosen.names for chosen in events])[tally.kept],
        runs=tally.runs[tally.kept],
        onsets=np.concatenate([chosen.samples for chosen in events])[tally.kept],
        metadata=_join_metadata(events, tally.kept),
        notes=tuple(dict.fromkeys(notes + tally.notes(runs))),
        inputs=inputs,
        lead=lead,
        **_describe(runs, preparation, windows[0].output_sfreq),
    )


def load_averages(source: Any, preparation: Preparation) -> Trials:
    """Return one subject's trials for a test across subjects, where an average counts as a trial.

    ``source`` is whatever `load_trials` takes, or an Evoked, a mapping of names to Evoked, a file
    of averages, or a sequence of them. An average's event is its name, or else its comment.
    """
    return load_trials(source, preparation, averages=True)


def _describe(runs: list[Run], preparation: Preparation, sfreq: float) -> dict[str, Any]:
    """Return what holds for all the runs: the fields of `Trials` that come from their headers."""
    infos = [run.recording.info for run in runs]
    low = max(preparation.l_freq or 0, *(info["highpass"] or 0 for info in infos))
    high = min(sfreq / 2, preparation.h_freq or np.inf, *(i["lowpass"] or np.inf for i in infos))
    epochs = [run.recording for run in runs if not run.continuous]
    span = epochs and (max(e.tmin for e in epochs), min(e.tmax for e in epochs))
    return {
        "passband": (float(low), float(high)),
        "line_freq": next((float(i["line_freq"]) for i in infos if i["line_freq"]), None),
        "epoch_span": tuple(map(float, span)) or None,
        "unit": "V/m²" if "csd" in runs[0].recording.get_channel_types() else "V",
        "averaged": any(run.averaged for run in runs),
    }


def _plan_windows(runs: list[Run], preparation: Preparation) -> list[Window]:
    windows = [
        plan_window(
            preparation,
            float(run.recording.info["sfreq"]),
            None if run.continuous else run.recording.times,
            run.name,
        )
        for run in runs
    ]
    for run, window in zip(runs, windows, strict=True):
        if not np.isclose(window.output_sfreq, windows[0].output_sfreq, rtol=1e-4):
            raise InputError(
                f"{runs[0].name} is sampled at {windows[0].sfreq:g} Hz and {run.name} at "
                f"{window.sfreq:g} Hz: join them with --resample {min(w.sfreq for w in windows):g}."
            )
        if window.output != windows[0].output:
            raise InputError(
                f"The window reaches past the epochs of {runs[0].name} or {run.name}: shorten it "
                "with --tmin and --tmax."
            )
    return windows


def _choose_events(
    runs: list[Run],
    preparation: Preparation,
    event_array: Array | None,
    event_id: Mapping[str, int] | None,
    where: str,
    notes: list[Note],
) -> list[Events]:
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
    wanted = preparation.events or (tuple(event_id) if event_id else None)
    needs_choice = event_array is None and any(run.continuous for run in runs)
    check_choice_of_events(found, wanted, needs_choice, where)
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
        merged = merge_simultaneous(events) if run.continuous else events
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


def _timing_notes(run: Run, events: Events, window: Window) -> list[Note]:
    if not run.continuous:
        return []
    notes = []
    at = events.samples - run.recording.first_samp
    if short := int((at + window.needed.start < 0).sum()):
        message = (
            f"The start of {run.name} cuts short the baseline of {count(short, 'trial')}: the "
            "samples that exist are used."
        )
        notes.append(Note("info", "short baseline", run.name, message))
    if overlapping := int((np.diff(at) < len(window.analysed) - 1).sum()):
        message = (
            f"In {run.name}, the window of {count(overlapping, 'trial')} overlaps the next one. "
            "The tests take trials as independent, so p-values may be too small: shorten the "
            "window, or choose fewer events."
        )
        notes.append(Note("warning", "overlapping trials", run.name, message))
    return notes


def _join_metadata(events: list[Events], kept: Array) -> pd.DataFrame | None:
    if all(chosen.metadata is None for chosen in events):
        return None
    tables = [
        pd.DataFrame(index=range(len(chosen))) if chosen.metadata is None else chosen.metadata
        for chosen in events
    ]
    return pd.concat(tables, ignore_index=True)[kept].reset_index(drop=True)
