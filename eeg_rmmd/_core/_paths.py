"""Paths as users write them."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from ._errors import InputError


def user_path(path: str | os.PathLike[str]) -> Path:
    """Return the path with a leading ~ expanded, unless it names no home folder."""
    # Path.expanduser raises for a file such as ~draft.fif.
    return Path(os.path.expanduser(path))  # noqa: PTH111


def expand_wildcards(paths: Iterable[Path] | None) -> list[Path]:
    """Return the files that patterns stand for, in order, where no shell has expanded them."""
    found = []
    for path in paths or ():
        pattern = str(user_path(path))
        if os.path.lexists(pattern) or not set(pattern) & set("*?["):
            found.append(path)
            continue
        # Brackets are more often part of a folder's name than a range.
        for spelling in (pattern.replace("[", "[[]"), pattern):
            if matches := sorted(glob.glob(spelling, recursive=True)):  # noqa: PTH207
                break
        if not matches and set(pattern) & set("*?"):
            raise InputError(f"No file matches {path}.")
        found += map(Path, matches or [pattern])
    return found
