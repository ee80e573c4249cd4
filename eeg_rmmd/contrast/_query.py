"""Answer a query about the trials' metadata, such as "rt > 0.5 and correct"."""

import re

import pandas as pd

from .._core._errors import InputError
from .._core._typing import Array
from .._core._words import list_names
from ..io._metadata import as_numbers, as_truth

_OPERATOR = re.compile(r"[<>~&|`]|[=!]=|\b(in|and|or|not)\b|\.\w+\(")


def is_query(word: str, metadata: pd.DataFrame | None) -> bool:
    """Return whether a word that names no event is an expression, or the name of a column."""
    columns = () if metadata is None else [str(name).casefold() for name in metadata]
    return bool(_OPERATOR.search(word)) or word.strip().casefold() in columns


def answer_query(query: str, events: Array, metadata: pd.DataFrame | None) -> Array:
    """Return for which trials the query is true. A missing number or truth value makes it not.

    Unless the metadata has such a column, ``trial_type`` is the event's name.
    """
    if (metadata is None or not len(metadata.columns)) and "trial_type" not in query:
        raise InputError(
            f"{query!r} names no event, and cannot be a query because the trials have no metadata: "
            "give epochs with metadata, or choose by event name."
        )
    table = pd.DataFrame(index=range(len(events))) if metadata is None else metadata
    table = table.reset_index(drop=True)
    # A column answers to its name in any letter case, unless another has that very spelling.
    columns = {"trial_type": pd.Series(events, dtype=object)}
    columns |= {str(name).casefold(): table[name] for name in table}
    columns |= {str(name): table[name] for name in table}
    text = f"`{query.strip()}`" if query.strip().casefold() in columns else query.strip()
    words = [quoted or plain for quoted, plain in re.findall(r"`([^`]+)`|(\w+)", text)]
    used = {
        word: _as_meant(columns.get(word, columns[word.casefold()]), word, text)
        for word in words
        if word.casefold() in columns
    }
    truths = {w: w.lower() == "true" for w in words if w.lower() in ("true", "false")}
    try:
        # Empty scopes, so that a query sees the metadata and nothing else.
        scopes = {"local_dict": {}, "global_dict": {}, "resolvers": [truths]}
        answer = pd.DataFrame(used).eval(text, engine="python", **scopes)
    except Exception as error:  # pandas passes on whatever the expression raises
        hint = " Text needs quotes, as in side == 'left'." * isinstance(error, NameError)
        raise InputError(
            f"{query!r} names no event, and fails as a metadata query ({error}). "
            f"{describe_columns(metadata)}{hint}{_odd_cells(used) * isinstance(error, TypeError)}"
        ) from None
    if not isinstance(answer, pd.Series) or not pd.api.types.is_bool_dtype(answer):
        raise InputError(
            f"The query {query!r} must be true or false for each trial, as 'rt > 0.5' is."
        )
    return answer.fillna(False).to_numpy(bool)


def describe_columns(metadata: pd.DataFrame | None) -> str:
    """Return a sentence that lists the metadata's columns."""
    if metadata is None:
        return "They have no metadata."
    return f"The metadata's columns are {list_names(list(metadata.columns), 30)}."


def _as_meant(column: pd.Series, name: str, query: str) -> pd.Series:
    """Return a column as text, numbers or truth values, by how the query uses it."""
    word = rf"`?(?<!\w){re.escape(name)}(?!\w)`?"
    compared = r"\s*([=!<>]=?|(not )?in\b)\s*"
    as_text = rf"""{word}({compared}[\[(]?\s*['"]|\.str\b|\.isin\([\[(]['"])|['"]{compared}{word}"""
    if re.search(as_text, query):
        if pd.api.types.is_numeric_dtype(column):  # a code in quotes
            column = column.map(lambda x: str(x).removesuffix(".0"), na_action="ignore")
        return _spelt_as_in(query, column.astype("string"))
    is_number = re.search(rf"{word}\s*[-+*/%]|[-+*/%]\s*{word}", query) or (
        column.dtype.kind in "iuf" and re.search(rf"{word}({compared}|\.)|{compared}{word}", query)
    )
    if not is_number and (truth := as_truth(column)) is not None:
        return truth
    # Types that know a missing value, so that "not" does not turn one into a true answer.
    numbers = as_numbers(column)
    return numbers.astype("Float64") if numbers.dtype.kind == "f" else numbers.convert_dtypes()


def _spelt_as_in(query: str, column: pd.Series) -> pd.Series:
    """Return truth values in the query's own spelling, so that 'True' finds TRUE, and 'yes' Yes."""
    if (truth := as_truth(column)) is None:
        return column
    quoted = {word.lower(): word for word in re.findall(r"""['"](\w+)['"]""", query)}
    for spellings in (truth.astype("string"), column):
        column = spellings.str.lower().map(quoted).astype("string").fillna(column)
    return column


def _odd_cells(columns: dict[str, pd.Series]) -> str:
    """Name the cells that keep a column of mostly numbers from being one."""
    for name, column in columns.items():
        cells = column.dropna().astype(str)
        odd = cells[~cells.str.fullmatch(r"[-+\d.,e]+")]
        if 0 < 2 * len(odd) < len(cells):
            return f" {name} holds {odd.iloc[0]!r} among its numbers: leave such cells empty."
    return ""
