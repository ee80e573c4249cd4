"""The one place that reads recordings from files."""

from pathlib import Path
from typing import Any

import mne

from .._errors import InputError
from .._typing import PathLike
from ._files import as_path, header_file
from ._quiet import quiet
from ._trials import Note


def read_recording(path: PathLike) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Open an EEG recording."""
    return open_recording(as_path(path) or Path(path))[0]


def open_recording(path: Path) -> tuple[Any, list[Note]]:
    """Return a file's Raw or Epochs, and what its reader had to say."""
    if not path.exists():
        raise InputError(f"There is no file {path}.")
    path = header_file(path)
    with quiet():
        try:
            return mne.io.read_raw(path), []
        except (TypeError, ValueError):
            if path.suffix.lower() == ".set":
                return mne.read_epochs_eeglab(path), []
            return mne.read_epochs(path, preload=False), []
