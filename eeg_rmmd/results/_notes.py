"""A result's notes as a table, and the warnings in it."""

import dataclasses
from collections.abc import Iterable, Sequence

import pandas as pd

from .._core._errors import warn
from .._core._notes import Note


def notes_table(notes: Iterable[Note]) -> pd.DataFrame:
    """Return notes as the table that results hold."""
    columns = [field.name for field in dataclasses.fields(Note)]
    return pd.DataFrame(map(dataclasses.astuple, notes), columns=columns, dtype=str)


def warning_messages(notes: pd.DataFrame) -> list[str]:
    """Return the messages of the notes that are warnings, each once."""
    return list(dict.fromkeys(notes.loc[notes["level"] == "warning", "message"]))


def warn_of(notes: pd.DataFrame, kinds: Sequence[str]) -> None:
    """Issue the notes of these kinds as warnings, for scripts that never read them."""
    for message in notes.loc[notes["kind"].isin(kinds), "message"]:
        warn(message)
