"""What each file format needs beyond MNE's reader, and how it shows that it was cut short."""

import re
import shutil
import struct
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core._errors import InputError
from .._core._notes import Note
from .._core._resources import check_memory
from ._eeglab import read_eeglab
from ._files import brainvision_header, companions

_FORMATS = (
    "FIF, EDF, BDF, BrainVision (.vhdr), EEGLAB (.set), Neuroscan (.cnt) and EGI (.raw, .mff)"
)


def read_format(path: Path, notes: list[Note]) -> Any:
    """Open a file with the reader for its extension, and make sure that its end is there."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    try:
        recording = _READERS.get(suffix, _read_other)(path, notes)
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


def _read_fif(path: Path, notes: list[Note]) -> Any:
    # The name need not say what a FIF file holds. mne.what would, but it reads all the samples.
    try:
        return mne.io.read_raw_fif(path, allow_maxshield="yes")
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
    try:
        return mne.read_epochs(path, preload=False)
    except ValueError:
        content = mne.what(path)
        if content == "evoked":
            return mne.read_evokeds(path, proj=False)
        if content in ("unknown", "epochs", "raw"):
            raise
        raise InputError(
            f"{path.name} holds MNE's {content}, not a recording: give a raw or an epochs file."
        ) from None


def _read_edf(path: Path, notes: list[Note]) -> Any:
    is_bdf = path.suffix.lower() == ".bdf"
    with path.open("rb") as stream:
        header = stream.read(256).replace(b"\0", b" ")
        n_signals, n_records = int(header[252:256]), int(header[236:244])
        signals = stream.read(256 * n_signals).replace(b"\0", b" ")
    if len(signals) < 256 * n_signals:
        raise truncated(path, "it ends inside its header")
    sizes = [int(signals[216 * n_signals + 8 * i :][:8]) for i in range(n_signals)]
    held = (path.stat().st_size - 256 * (n_signals + 1)) // (sum(sizes) * (3 if is_bdf else 2))
    # A recorder that was not stopped leaves -1 here, and its file is whole.
    if held < max(n_records, 1):
        raise truncated(path, f"it holds {held:,} of the {n_records:,} records in its header")

    read = mne.io.read_raw_bdf if is_bdf else mne.io.read_raw_edf
    try:
        raw = read(path)
    except Exception as error:  # MNE raises a bare Exception for annotations that are not UTF-8
        if "latin1" not in str(error):
            raise
        raw = read(path, encoding="latin1")
    rates = {n for i, n in enumerate(sizes) if b"Annotations" not in signals[16 * i :][:16]}
    if len(rates) > 1:
        # MNE brings the signals to one rate as it reads, which would distort each trial's edges.
        work = f"{path.name}, whose signals have several sampling rates,"
        check_memory(8 * raw.n_times * len(raw.ch_names), work, "export its EEG alone")
        raw.load_data()
    return raw


def _read_brainvision(path: Path, notes: list[Note]) -> Any:
    text, files = brainvision_header(path), companions(path)
    for role, file in files.items():
        if not file.is_file():
            raise InputError(
                f"{path.name} is only a header, and its {role} file {file.name} is missing: keep "
                "the .vhdr, .vmrk and .eeg files in one folder."
            )
        if file.name not in text:
            message = f"{path.name} names a {role} file that is not there, so {file.name} is read."
            notes.append(Note("info", "file", path.name, message))
    if _lower_case(path, *files.values()) and all(file.name in text for file in files.values()):
        raw = mne.io.read_raw_brainvision(path)
    else:
        # MNE insists on lower-case extensions and on the names in the header: mend a copy.
        with tempfile.TemporaryDirectory() as folder:
            names = {"data": files["data"].absolute(), "marker": Path(folder, "copy.vmrk")}
            if "marker" in files:
                shutil.copyfile(files["marker"], names["marker"])
            text = re.sub(r"(?im)^Codepage=.*$", "Codepage=UTF-8", text)
            text = re.sub(
                r"(?im)^(Data|Marker)File\s*=\s*\S.*$",
                lambda line: f"{line[1]}File={names[line[1].lower()]}",
                text,
            )
            (copy := Path(folder, "copy.vhdr")).write_text(text, encoding="utf-8", newline="")
            raw = mne.io.read_raw_brainvision(copy)

    promised = re.search(r"(?im)^DataPoints=(\d+)", text)
    if promised and int(promised[1]) > raw.n_times:
        evidence = f"it holds {raw.n_times:,} of the {int(promised[1]):,} samples in its header"
        raise truncated(files["data"], evidence)
    frame = len(raw.ch_names) * (2 if raw.orig_format == "short" else 4)
    binary = re.search(r"(?im)^DataFormat=BINARY", text)
    if binary and not promised and files["data"].stat().st_size % frame:
        raise truncated(files["data"], "it ends in the middle of a sample")
    return raw


def _read_cnt(path: Path, notes: list[Note]) -> Any:
    with path.open("rb") as stream:
        header = stream.read(900)
    if header.startswith((b"RIFF", b"RF64")):  # ANT Neuro's format has the same extension
        return mne.io.read_raw_ant(path)
    size, (event_table,) = path.stat().st_size, struct.unpack_from("<I", header, 886)
    if size < min(event_table, 2e9):
        raise truncated(path, "it ends before its table of events")
    # The header does not give the samples' width. Read as 16 bits, a 32-bit file alternates
    # between two channels, so that a sample differs more from the next than from the one after.
    raw = mne.io.read_raw_cnt(path, data_format="int16")
    start = raw.get_data(stop=min(raw.n_times, 2000))
    if np.abs(np.diff(start)).mean() > 1.5 * np.abs(start[:, 2:] - start[:, :-2]).mean():
        raw = mne.io.read_raw_cnt(path, data_format="int32")
    # MNE derives positions from where each channel's window lay on the acquisition screen.
    return raw.set_montage(None)


def _read_egi(path: Path, notes: list[Note]) -> Any:
    try:
        return mne.io.read_raw_egi(path)
    except ValueError as error:
        if "cannot reshape" in str(error):
            raise truncated(path, "it holds fewer samples than its header says") from error
        raise


def _read_set(path: Path, notes: list[Note]) -> Any:
    data_file = companions(path)["data"]
    try:
        if _lower_case(path, data_file):
            return read_eeglab(path)
        # MNE insists on lower-case extensions.
        with tempfile.TemporaryDirectory() as folder:
            for file in filter(Path.is_file, (path, data_file)):
                shutil.copyfile(file, Path(folder, "copy" + file.suffix.lower()))
            return read_eeglab(Path(folder, "copy.set")).load_data()
    except FileNotFoundError as error:
        raise InputError(
            f"{path.name} is only a header, and its data file {data_file.name} is missing: keep "
            "the .set and .fdt files in one folder."
        ) from error
    except ValueError as error:
        if "cannot reshape" in str(error):
            raise truncated(path, f"{data_file.name} holds fewer samples than it says") from error
        raise


def _read_other(path: Path, notes: list[Note]) -> Any:
    try:
        return mne.io.read_raw(path)
    except Exception as error:
        if "pip install" in str(error) or isinstance(error, MemoryError | PermissionError):
            raise
        header = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}.get(path.suffix.lower())
        if header:
            raise InputError(
                f"{path.name} cannot be read without its header, {path.stem}{header}: put that in "
                "the same folder."
            ) from error
        raise InputError(
            f"{path.name} is not a recording that can be read. The formats are {_FORMATS}, and "
            "the others that mne.io.read_raw knows."
        ) from error


def _lower_case(*files: Path) -> bool:
    return all(file.suffix.islower() for file in files)


_READERS: dict[str, Callable[[Path, list[Note]], Any]] = {
    ".fif": _read_fif,
    ".edf": _read_edf,
    ".bdf": _read_edf,
    ".vhdr": _read_brainvision,
    ".set": _read_set,
    ".cnt": _read_cnt,
    ".raw": _read_egi,
    ".mff": _read_egi,
}
