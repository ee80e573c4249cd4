"""Read Neuroscan's and ANT Neuro's CNT files."""

import struct
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core._notes import Note
from ._formats import truncated


def read(path: Path, notes: list[Note]) -> Any:
    """Return a Raw, whatever the width of the samples."""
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
