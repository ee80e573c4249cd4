"""From recordings to several conditions' trials, and how those may be relabelled."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import mne
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._core._errors import InputError
from .._core._notes import Note
from .._core._quiet import quiet
from .._core._typing import Array
from .._core._words import count, list_names
from ..contrast import _checks as checks
from ..contrast._conditions import _check_counts, _list_trials, _places, _strata, read_trials
from ..contrast._selection import events_for, metadata_column, select_trials
from ..contrast._units import Blocks, find_blocks, shared_clocks, was_recorded
from ..contrast.general._steps import refuse_spectra, take
from ..io._runs import Run, open_runs
from ..trials._trials import Trials, explain_losses
from ._settings import ManySettings


class Conditions(NamedTuple):
    """The trials that take part, with each one's condition and stratum."""

    trials: Trials
    labels: Array
    strata: Array
    blocks: Blocks | None
    notes: list[Note]


def load_conditions(source: Any, settings: ManySettings) -> Conditions:
    """Return the conditions in one recording or its runs, or in a mapping to their own."""
    if isinstance(source, Mapping):
        return _join(list(source.values()), settings)
    refuse_spectra(source)
    with quiet():
        runs = open_runs(source)
    names, chosen = list(settings.conditions), list(settings.conditions.values())
    trials = read_trials(runs, settings, settings.events or events_for(runs, sum(chosen, ())))
    with explain_losses(trials.notes):
        masks = [select_trials(trials.events, trials.metadata, words) for words in chosen]
    for a, b in combinations(range(len(names)), 2):
        if shared := int(np.sum(masks[a] & masks[b])):
            raise InputError(checks.sharing([names[a], names[b]], shared))
    listed = [_list_trials(runs, settings.events, w) for w in chosen if settings.paired is True]
    return _arrange(trials, masks, listed, runs, settings, [])


def _join(given: list[Any], settings: ManySettings) -> Conditions:
    """Return the conditions that are recordings of their own."""
    names = list(settings.conditions)
    sources = [list(part) if isinstance(part, list | tuple) else [part] for part in given]
    for name, own in zip(names, sources, strict=True):
        refuse_spectra(own)
        if not own or any(isinstance(x, mne.BaseEpochs) and not len(x.events) for x in own):
            raise InputError(f"The condition {name!r} has no trials: check how it was selected.")
        checks.check_sources(own, [])
    with quiet():
        runs = list(map(open_runs, sources))
    starts = np.cumsum([0, *map(len, runs)])
    clocks, notes = np.arange(starts[-1]), []
    pairs = list(combinations(range(len(names)), 2))
    for a, b in pairs:
        which = f"{names[a]!r} and {names[b]!r}: "
        try:
            checks.check_sources(sources[a], sources[b])
            unlike = [] if a else checks.compare_recordings(runs[a], runs[b], settings)
        except InputError as error:
            raise InputError(f"{which}{error}") from None
        notes += [Note(n.level, n.kind, n.item, which + n.message) for n in unlike]
        both = np.r_[starts[a] : starts[a + 1], starts[b] : starts[b + 1]]
        clocks[both] = clocks[both[shared_clocks(runs[a], runs[b])]]
    trials = read_trials([x for own in sources for x in own], settings, settings.events)
    labels = np.searchsorted(starts, trials.runs, "right") - 1
    masks = [labels == label for label in range(len(names))]
    _check_counts(trials, names, [mask.sum() for mask in masks])
    for a, b in pairs:
        checks.check_distinct(trials.data, [masks[a], masks[b]], [names[a], names[b]])
    for mask in masks[1:]:
        notes = notes or checks.unlike_spaces(trials.data[masks[0]], trials.data[mask])
    listed = [_list_trials(own, settings.events) for own in runs if settings.paired is True]
    for table, start in zip(listed, starts, strict=False):
        table["run"] += start
    return _arrange(
        trials, masks, listed, [run for own in runs for run in own], settings, notes, clocks
    )


def _arrange(
    trials: Trials,
    masks: list[Array],
    listed: list[Any],
    runs: list[Run],
    settings: ManySettings,
    notes: list[Note],
    clocks: Array | None = None,
) -> Conditions:
    """Leave out the trials that no relabelling could move, and find the blocks of the others."""
    names = list(settings.conditions)
    _check_counts(trials, names, [mask.sum() for mask in masks])
    notes = [*trials.notes, *notes, *checks.pairing_notes(trials.notes, settings)]
    strata = _groups(trials, masks, listed, settings, clocks is None, notes)
    labels, chosen = np.argmax(masks, axis=0), np.any(masks, axis=0)
    held = np.array([np.isin(strata, strata[mask]) for mask in masks]).sum(axis=0)
    kept = chosen & (strata >= 0) & (held >= (len(masks) if settings.paired else 2))
    lack = "partners" if settings.paired else f"another condition in their {settings.within}"
    _check_counts(trials, names, [np.sum(mask & kept) for mask in masks], f" that have {lack}")
    if lost := int(chosen.sum() - kept.sum()):
        message = f"For lack of {lack}, {count(lost, 'trial')} had to be left out."
        notes.append(Note("warning", "trial left out", "", message))
    rows = np.flatnonzero(kept)
    labels, strata = labels[rows], np.unique(strata[rows], return_inverse=True)[1]
    if settings.paired and len(rows) > len(masks) * (strata.max() + 1):
        raise InputError(
            f"A value of {settings.paired!r} must mark one trial in each condition, but some mark "
            f"more. For blocks of trials use within={settings.paired!r}."
        )
    _check_linked(names, labels, strata, settings)

    def blocks_of(values: Array, unit: str) -> Blocks | None:
        return find_blocks(
            trials,
            rows,
            values,
            unit,
            strata=None if settings.paired else strata,
            clocks=clocks,
            recorded=was_recorded(runs),
            paired=bool(settings.paired),
            segments=bool(settings.segment),
        )

    blocks = blocks_of(labels, settings.unit)
    if blocks is None and settings.unit == "auto":
        # One condition may come in blocks, such as a rest at the start, while the others mingle.
        alone = (blocks_of(labels == label, "auto") for label in range(len(masks)))
        if (found := next(filter(None, alone), None)) and (blocks := blocks_of(labels, "block")):
            blocks = replace(blocks, recorded=found.recorded)
    return Conditions(take(trials, rows), labels, strata, blocks, notes)


def _groups(
    trials: Trials,
    masks: list[Array],
    listed: list[Any],
    settings: ManySettings,
    by_run: bool,
    notes: list[Note],
) -> Array:
    """Return each trial's stratum, or its set of partners; -1 if it has none."""
    if isinstance(settings.paired, str):
        return metadata_column(trials.metadata, settings.paired, "paired")
    if settings.paired:
        first, *others = names = list(settings.conditions)
        for table, name in zip(listed[1:], others, strict=True):
            _places(trials, [listed[0], table], [first, name])  # it refuses unequal numbers
        return _places(trials, listed, names)
    strata = _strata(trials, masks, settings, by_run, notes)
    return np.zeros(len(trials.data), int) if strata is None else strata


def _check_linked(names: list[str], labels: Array, strata: Array, settings: ManySettings) -> None:
    """Refuse conditions whose difference cannot be told from that between strata."""
    if (sets := linked(labels, strata)).any():
        ours = [repr(names[label]) for label in np.unique(labels[sets == 0])]
        raise InputError(
            f"No {settings.within} holds one of {list_names(ours)} together with any other "
            "condition, so they cannot be compared within it: test them apart, or give within=None."
        )


def linked(first: Array, second: Array) -> Array:
    """Return a number for each set of trials that a chain of equal values in either array joins."""
    size = first.max() + second.max() + 2
    links = sparse.coo_array((np.ones(len(first)), (first, second + first.max() + 1)), (size, size))
    return connected_components(links.tocsr(), directed=False)[1][first]
