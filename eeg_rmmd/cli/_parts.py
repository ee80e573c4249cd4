"""What the benchmark commands share: choosing their parts, and a table for each."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._core._errors import check_choice
from .._core._folders import check_folder, write_folder
from .._core._tsv import write_tsv
from ._options import split_names


def choose_parts(only: list[str] | None, known: Collection[str]) -> list[str]:
    """Return the parts that --only names, or all."""
    parts = split_names(only) or list(known)
    for part in parts:
        check_choice("--only", part, known)
    return parts


def check_tables(out: Path | None, kind: str, parts: Sequence[str]) -> None:
    """Refuse a folder that `write_tables` could not use."""
    if out is not None:
        check_folder(out, kind, [f"{part}.tsv" for part in parts])


def write_tables(out: Path | None, kind: str, tables: Mapping[str, Any]) -> None:
    """Write each part's table, if there is a folder."""
    if out is not None:
        with write_folder(out, kind) as folder:
            for part, table in tables.items():
                write_tsv(table, folder / f"{part}.tsv")
