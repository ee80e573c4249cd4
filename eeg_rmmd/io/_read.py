"""The one place that reads recordings from files."""

from pathlib import Path
from typing import Any

import mne

from .._core._errors import InputError, import_extra, suggest, warn
from .._core._notes import Note
from .._core._quiet import as_notes, quiet
from .._core._typing import PathLike
from ..sensors._montage import montage_positions
from ._averages import as_averages, refuse_average
from ._event_table import add_event_table
from ._events import is_bad_span
from ._files import as_path, bids_root, events_table, header_file, recording_files
from ._formats import read_format, truncated


def read_recording(path: PathLike) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Open an EEG file as the analyses do, whatever its format.

    Parameters
    ----------
    path : path-like or mne_bids.BIDSPath
        A FIF, EDF, BDF, BrainVision, EEGLAB, Neuroscan CNT or EGI file, or any other that
        ``mne.io.read_raw`` knows. In a BIDS data set, the events, bad channels, channel types and
        positions come from the sidecar files. Elsewhere, a ``NAME_events.tsv`` beside a continuous
        file replaces its annotated events.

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
            if any("Invalid tag" in str(warning.message) for warning in caught):
                raise truncated(path, "it ends in the middle of a record") from error
            raise InputError(
                f"{path.name} cannot be read: it is truncated or damaged, or not the format that "
                f"its extension says. The reader said: {_one_line(error)}"
            ) from error
        if any("Invalid tag" in str(warning.message) for warning in caught):
            raise truncated(path, "it ends in the middle of a record")
        if root := bids_root(path):
            recording = _with_bids_sidecars(recording, path, root)
        elif isinstance(recording, mne.io.BaseRaw) and (table := events_table(path)):
            notes += add_event_table(recording, table)
    return recording, list(dict.fromkeys(notes + as_notes(caught, path.name)))


def _check_exists(path: Path) -> None:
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


def _with_bids_sidecars(plain: Any, path: Path, root: Path) -> Any:
    mne_bids = import_extra("mne_bids", "bids")
    try:
        bids_path = mne_bids.get_bids_path_from_fname(path.absolute(), check=False)
        bids_path.update(root=root)
        if isinstance(plain, mne.BaseEpochs):
            # Epochs have their own events, so only the channels are taken.
            described = mne_bids.read_epochs_bids(bids_path)
            plain.info = described.info
            return plain
        raw = mne_bids.read_raw_bids(bids_path)
    except MemoryError:
        raise
    except Exception as error:  # the data file opened, so the cause is in a sidecar
        raise InputError(
            f"The BIDS sidecar files of {path.name} cannot be used: check them with the BIDS "
            f"validator. mne-bids said: {_one_line(error)}"
        ) from error
    if raw.get_montage() is None:
        _add_captrak_positions(raw, path)
    # events.tsv replaces all annotations, but the file's marks of bad data still hold.
    known = {(round(mark["onset"], 3), mark["description"]) for mark in raw.annotations}
    for mark in plain.annotations:
        onset, label = mark["onset"], mark["description"]
        if is_bad_span(label) and (round(onset, 3), label) not in known:
            raw.annotations.append(onset, mark["duration"], label)
    return raw


def _add_captrak_positions(raw: mne.io.BaseRaw, path: Path) -> None:
    """Use the table in MNE's head frame where there are several, as mne-bids then takes none."""
    for file in recording_files(path):
        if file.name.endswith("space-CapTrak_electrodes.tsv"):
            montage = mne.channels.make_dig_montage(montage_positions(file), coord_frame="head")
            raw.set_montage(montage, on_missing="ignore")
            return


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())[:300] or type(error).__name__
