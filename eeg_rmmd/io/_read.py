"""The one place that reads recordings from files."""

from pathlib import Path
from typing import Any

import mne

from .._core._errors import InputError, suggest, warn
from .._core._notes import Note
from .._core._quiet import as_notes, quiet
from .._core._typing import PathLike
from ._averages import as_averages, refuse_average
from ._bids import add_sidecars
from ._event_table import add_event_table
from ._files import as_path, bids_root, events_table, header_file, is_shadow, table_named
from ._formats import read_format, truncated
from ._parts import earlier_part


def read_recording(path: PathLike) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Open an EEG file as the analyses do, whatever its format.

    Parameters
    ----------
    path : path-like or mne_bids.BIDSPath
        A FIF, EDF, BDF, BrainVision, EEGLAB, Neuroscan CNT, EGI, XDF or FieldTrip file, a
        headset's CSV, or any other that ``mne.io.read_raw`` knows. In a BIDS data set, the events,
        bad channels, channel types and positions come from the sidecar files. Elsewhere, a
        ``NAME_events.tsv`` beside a continuous file replaces its own events.

    Returns
    -------
    mne.io.Raw or mne.Epochs
        What the file holds, under the file's own channel names. Where the format allows, the
        samples stay on disk until ``load_data()`` is called.

    Raises
    ------
    InputError
        If the file is missing, truncated, an average, or a header without its data.

    Examples
    --------
    >>> import tempfile
    >>> import eeg_rmmd as er
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     simulated = er.simulate_subject(n_trials=5, sfreq=128).data
    ...     _ = simulated.save(f"{folder}/s01-epo.fif", verbose=False)
    ...     len(er.read_recording(f"{folder}/s01-epo.fif"))
    5
    """
    file = as_path(path)
    if file is None:
        raise InputError(f"read_recording takes the path of one file, not {type(path).__name__}.")
    recording, notes = open_recording(file)
    if as_averages(recording):
        raise refuse_average(f"{file.name} holds")
    for note in notes:
        if note.level == "warning":
            warn(note.message)
    return recording


def open_recording(path: Path) -> tuple[Any, list[Note]]:
    """Return a file's Raw, Epochs or list of Evoked, and what was found on the way."""
    _check_exists(path)
    path = header_file(path)
    notes: list[Note] = []
    with quiet() as caught:
        try:
            recording = read_format(path, notes)
        except (InputError, MemoryError, PermissionError):
            raise
        except Exception as error:  # readers fail on a damaged file in every possible way
            _check_tags(path, caught)
            raise InputError(
                f"{path.name} cannot be read: it is truncated or damaged, or not the format that "
                f"its extension says. The reader said: {_one_line(error)}"
            ) from error
        _check_tags(path, caught)
        if not isinstance(recording, list):
            notes += add_sidecars(recording, path) if bids_root(path) else []
            notes += _use_table(recording, path)
    return recording, list(dict.fromkeys(notes + as_notes(caught, path.name)))


def _check_tags(path: Path, caught: list[Any]) -> None:
    if any("Invalid tag" in str(warning.message) for warning in caught):
        raise truncated(path, "it ends in the middle of a record")


def _use_table(recording: Any, path: Path) -> list[Note]:
    table = events_table(path)
    if table and isinstance(recording, mne.io.BaseRaw):
        if first := earlier_part(path):
            raise InputError(
                f"{path.name} is a later part of a split recording, and the onsets in {table.name} "
                f"count from its start: give {first.name}."
            )
        return add_event_table(recording, table)
    if table:
        message = f"{table.name} is not used, because epochs have their own events."
    elif table := table_named(path, ["events"]):
        message = (
            f"{table.name} is not used, because its folder holds several recordings. If it belongs "
            f"to {path.name}, name it {path.stem}_{table.name}."
        )
    else:
        return []
    return [Note("info", "events", path.name, message)]


def _check_exists(path: Path) -> None:
    if is_shadow(path):
        raise InputError(f"{path.name} holds macOS's attributes of a file: give {path.name[2:]}.")
    if path.is_symlink() and not path.exists():
        raise InputError(f"{path} is a link to a file that is not there: fetch its content first.")
    if not path.exists():
        beside = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(f"There is no file {path}.{suggest(path.name, beside)}")
    if path.is_dir() and path.suffix.lower() not in (".mff", ".mefd", ".ds"):
        raise InputError(
            f"{path} is a folder: name a recording in it. For many subjects, use eeg-rmmd cohort."
        )
    if path.is_file() and path.stat().st_size == 0:
        raise InputError(f"{path.name} is empty (0 bytes): copy it again from its source.")


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())[:300] or type(error).__name__
