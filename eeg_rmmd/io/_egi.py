"""Read EGI's simple binary and MFF recordings."""

from pathlib import Path
from typing import Any

import mne

from .._core._notes import Note
from ._formats import truncated


def read(path: Path, notes: list[Note]) -> Any:
    """Return a Raw."""
    try:
        return mne.io.read_raw_egi(path)
    except ValueError as error:
        if "cannot reshape" in str(error):
            raise truncated(path, "it holds fewer samples than its header says") from error
        raise
