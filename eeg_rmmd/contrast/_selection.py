"""Choose a condition's trials by event names or by metadata queries, as MNE's epochs do."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._core._errors import InputError, suggest
from .._core._quiet import quiet
from .._core._typing import Array
from .._core._words import list_names
from ..io._events import count_events, find_events, select_events
from ..io._runs import open_runs
from ._settings import ComparisonSettings

_OPERATOR = re.compile(r"[<>~&|]|[=!]=|\b(in|and|or|not)\b|\.\w+\(")


def choose_events(source: Any, settings: ComparisonSettings) -> tuple[str, ...] | None:
    """Return the events to load: ``events`` if given, else those that the conditions need."""
    if settings.events is not None:
        return settings.events
    words = (*(settings.a or ()), *(settings.b or ()))
    if not words:
        return None
    with quiet():
        names = np.concatenate([find_events(run.recording).names for run in open_runs(source)])
    unknown = [word for word in words if not select_events(names, [word]).any()]
    for word in unknown:
        if len(names) and not _OPERATOR.search(word):
            raise _no_event(word, names)
    # A query may select any trial.
    return None if unknown else words


def select_trials(events: Array, metadata: pd.DataFrame | None, words: tuple[str, ...]) -> Array:
    """Return which trials any of ``words`` selects. A word that names no event is a query."""
    chosen = np.zeros(len(events), bool)
    for word in words:
        named = select_events(events, [word])
        if not named.any() and not _OPERATOR.search(word):
            raise _no_event(word, events)
        chosen |= named if named.any() else _query(metadata, word)
    return chosen


def metadata_column(metadata: pd.DataFrame | None, column: str, option: str) -> Array:
    """Return a column's values as whole numbers, with -1 for a missing one."""
    if metadata is None or column not in metadata:
        columns = [] if metadata is None else list(map(str, metadata.columns))
        raise InputError(
            f"{option} names the metadata column {column!r}, which the trials do not have."
            f"{suggest(column, columns)} {_describe(metadata)}"
        )
    return pd.factorize(metadata[column])[0]


def _query(metadata: pd.DataFrame | None, query: str) -> Array:
    if metadata is None or not len(metadata.columns):
        raise InputError(
            f"{query!r} names no event, and cannot be a query because the trials have no metadata: "
            "give epochs with metadata, or choose by event name."
        )
    try:
        # Empty scopes, so that a query sees the metadata and nothing else.
        answer = metadata.eval(query, engine="python", local_dict={}, global_dict={})
    except Exception as error:  # pandas passes on whatever the expression raises
        hint = " Text needs quotes, as in side == 'left'." * isinstance(error, NameError)
        raise InputError(
            f"{query!r} names no event, and fails as a metadata query ({error}). "
            f"{_describe(metadata)}{hint}"
        ) from None
    if not isinstance(answer, pd.Series) or not pd.api.types.is_bool_dtype(answer):
        raise InputError(
            f"The query {query!r} must be true or false for each trial, as 'rt > 0.5' is."
        )
    return answer.fillna(False).to_numpy(bool)


def _describe(metadata: pd.DataFrame | None) -> str:
    if metadata is None:
        return "They have no metadata."
    return f"The metadata's columns are {list_names(list(metadata.columns), 30)}."


def _no_event(word: str, names: Array) -> InputError:
    counts = count_events(names)
    listed = list_names([f"{name!r} ({number})" for name, number in counts.items()], 30)
    return InputError(
        f"No event is named {word!r}.{suggest(word, counts)} The trials have {listed}: choose "
        "among them, or give a metadata query such as 'rt > 0.5'."
    )
