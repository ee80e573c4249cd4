"""Paths as users write them."""

import os
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """Return the path with a leading ~ expanded, unless it names no home folder."""
    # Path.expanduser raises for a file such as ~draft.fif.
    return Path(os.path.expanduser(path))  # noqa: PTH111
