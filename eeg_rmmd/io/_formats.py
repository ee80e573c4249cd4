"""The table of file formats. Each has a module whose ``read(path, notes)`` opens it."""

from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import mne

from .._core._errors import InputError
from .._core._notes import Note


class Format(NamedTuple):
    """A file format that has a reader here."""

    name: str
    module: str
    suffixes: tuple[str, ...]
    shared: bool = False  # files that are no recordings have these extensions too


FORMATS = (
    Format("FIF", "_fif", (".fif",)),
    Format("EDF and BDF", "_edf", (".edf", ".bdf")),
    Format("BrainVision", "_brainvision", (".vhdr",)),
    Format("EEGLAB", "_eeglab", (".set",)),
    Format("Neuroscan", "_cnt", (".cnt",)),
    Format("EGI", "_egi", (".raw", ".mff")),
    Format("XDF", "_xdf", (".xdf", ".xdfz")),
    Format("FieldTrip", "_fieldtrip", (".mat",), shared=True),
    Format("tables of samples", "_csv", (".csv", ".tsv", ".txt"), shared=True),
)
RECORDING_SUFFIXES = (*(s for f in FORMATS if not f.shared for s in f.suffixes), ".gdf")
# Data and marker files, and the header that each belongs to.
HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".seg": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}


def read_format(path: Path, notes: list[Note]) -> Any:
    """Open a file with the reader for its extension, and make sure that its end is there."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    module = next((f".{f.module}" for f in FORMATS if suffix in f.suffixes), None)
    try:
        recording = import_module(module, __package__).read(path, notes) if module else _other(path)
    except (ImportError, RuntimeError) as error:
        if isinstance(error, ImportError) or "pip install" in str(error):
            missing = " ".join(str(error).split())
            raise InputError(f"Reading {path.name} needs another package. {missing}") from error
        raise
    try:
        if isinstance(recording, list) or recording.preload:
            pass
        elif isinstance(recording, mne.io.BaseRaw):
            recording.get_data(start=recording.n_times - 1)
        elif len(recording):
            recording.get_data(item=[len(recording) - 1])
    except (ValueError, RuntimeError, EOFError, AssertionError) as error:
        raise truncated(path, "its last samples are missing") from error
    return recording


def truncated(path: Path, evidence: str) -> InputError:
    """Return the error for a file that was cut short."""
    return InputError(f"{path.name} is truncated: {evidence}. Copy or export it again.")


def _other(path: Path) -> Any:
    try:
        return mne.io.read_raw(path)
    except Exception as error:
        if "pip install" in str(error) or isinstance(error, MemoryError | PermissionError):
            raise
        if (header := HEADERS.get(path.suffix.lower())) and path.suffix.lower() != ".dat":
            raise InputError(
                f"{path.name} cannot be read without its header, {path.stem}{header}: put that in "
                "the same folder."
            ) from error
        known = ", ".join(f"{f.name} ({', '.join(f.suffixes)})" for f in FORMATS)
        raise InputError(
            f"{path.name} is not a recording that can be read. The formats are {known}, and the "
            "others that mne.io.read_raw knows."
        ) from error
