"""Choose a condition's trials by event names or by metadata queries, as MNE's epochs do."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._core._errors import InputError, suggest
from .._core._quiet import quiet
from .._core._typing import Array
from .._core._words import list_names
from ..io._events import (
    Events,
    count_events,
    find_events,
    join_metadata,
    listed_events,
    select_events,
    unknown_event,
)
from ..io._runs import open_runs
from ._query import answer_query, describe_columns, is_query
from ._settings import ComparisonSettings


def choose_events(source: Any, settings: ComparisonSettings) -> tuple[str, ...] | None:
    """Return the events to load: ``events`` if given, else those that the conditions need."""
    if settings.events is not None:
        return settings.events
    return events_for(source, (*(settings.a or ()), *(settings.b or ())))


def events_for(
    source: Any, words: tuple[str, ...], *, averages: bool = False
) -> tuple[str, ...] | None:
    """Return the events to load for these names and queries, or None for all."""
    if not words:
        return None
    with quiet():
        runs = open_runs(source, averages=averages)
        found = [find_events(run.recording) for run in runs]
    names, metadata = np.concatenate([events.names for events in found]), join_metadata(found)
    queries = [word for word in words if not select_events(names, [word]).any()]
    for word in queries:
        if len(names) and not is_query(word, metadata):
            raise _no_event(word, found)
    if not queries:
        return words
    if len(set(names)) < 2 or not any(run.continuous for run in runs):
        return None
    # Among several kinds of event, a query must show which are the trials: "rt < 0.5" may be as
    # true of the response as of the stimulus.
    needed = [word for word in words if word not in queries]
    for query in queries:
        kinds = np.unique(names[answer_query(query, names, metadata)]).tolist()
        if not kinds or (len(kinds) > 1 and "trial_type" not in query):
            return None
        needed += kinds
    return tuple(dict.fromkeys(needed))


def select_trials(events: Array, metadata: pd.DataFrame | None, words: tuple[str, ...]) -> Array:
    """Return which trials any of ``words`` selects. A word that names no event is a query."""
    chosen = np.zeros(len(events), bool)
    for word in words:
        named = select_events(events, [word])
        if not named.any() and not is_query(word, metadata):
            raise _no_event(word, [listed_events(np.arange(len(events)), events)])
        chosen |= named if named.any() else answer_query(word, events, metadata)
    return chosen


def metadata_column(metadata: pd.DataFrame | None, column: str, option: str) -> Array:
    """Return a column's values as whole numbers, with -1 for a missing one."""
    if metadata is None or column not in metadata:
        columns = [] if metadata is None else list(map(str, metadata.columns))
        raise InputError(
            f"{option} names the metadata column {column!r}, which the trials do not have."
            f"{suggest(column, columns)} {describe_columns(metadata)}"
        )
    return pd.factorize(metadata[column])[0]


def _no_event(word: str, found: Sequence[Events]) -> InputError:
    counts = count_events(np.concatenate([events.names for events in found]))
    listed = list_names([f"{name!r} ({number})" for name, number in counts.items()], 30)
    return InputError(
        f"{unknown_event(word, found)} The trials have {listed}: choose among them, or give a "
        "metadata query such as 'rt > 0.5'."
    )
