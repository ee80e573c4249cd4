"""Write tables as BIDS does: UTF-8, tabs, and n/a for what is missing."""

import re
from pathlib import Path

import pandas as pd


def write_tsv(table: pd.DataFrame, path: Path) -> None:
    """Write ``table`` so that a spreadsheet shows its text and never runs it."""
    safe = table.rename(columns=_as_text)
    for name, column in safe.items():
        if not pd.api.types.is_numeric_dtype(column):
            safe[name] = column.map(_as_text)
    safe.to_csv(path, sep="\t", index=False, na_rep="n/a", encoding="utf-8", lineterminator="\n")


def _as_text(value: object) -> object:
    if not isinstance(value, str):
        return value
    line = re.sub(r"[\t\r\n]+", " ", value)
    # Spreadsheets read a cell that starts with one of these as a formula.
    return f"'{line}" if line.lstrip().startswith(("=", "+", "-", "@")) else line
