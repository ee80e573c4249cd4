"""Read EDF and BDF files, with their gaps and their spellings of units."""

import re
import tempfile
import warnings
from itertools import accumulate, compress, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from .._core._notes import Note
from .._core._resources import check_memory
from .._core._typing import Array
from ._clock import mark_gaps, place_events
from ._formats import truncated
from ._units import volts_per

_KNOWN_TO_MNE = (b"uV", b"\xb5V", b"\x83\xcaV", b"mV", b"V")


class _Header(NamedTuple):
    discontinuous: bool
    record_seconds: float
    n_records: int
    units: list[bytes]  # these three have an entry for each signal
    n_bytes: list[int]  # in one record
    is_text: list[bool]


def read(path: Path, notes: list[Note]) -> Any:
    """Return a Raw whose events lie on their samples."""
    header = _read_header(path)
    text, starts = _record_starts(path, header)
    reader = mne.io.read_raw_bdf if path.suffix.lower() == ".bdf" else mne.io.read_raw_edf
    encoding = "utf8"
    with warnings.catch_warnings():
        if starts is not None:  # by the clock, the last events lie past the samples' end
            warnings.filterwarnings("ignore", "Omitted")
        try:
            raw = reader(path)
        except Exception as error:  # MNE raises a bare Exception for annotations that are not UTF-8
            if "latin1" not in str(error):
                raise
            raw = reader(path, encoding=(encoding := "latin1"))
    if starts is not None:
        raw.set_annotations(None)
        gaps = np.flatnonzero(_jumps(starts, header)) + 1
        notes += mark_gaps(raw, gaps * (raw.n_times // len(starts)), starts[gaps], path.name)
        with tempfile.TemporaryDirectory() as folder:
            (copy := Path(folder, "annotations.edf")).write_bytes(text)
            marks = mne.read_annotations(copy, encoding=encoding)
        notes += place_events(raw, marks.onset, marks.duration, marks.description, None, path.name)

    signals = [index for index, is_text in enumerate(header.is_text) if not is_text]
    scales = {
        channel: scale
        for channel, unit in enumerate(header.units[index] for index in signals)
        if unit not in _KNOWN_TO_MNE
        and (scale := volts_per(unit.decode("latin-1")))
        and raw.get_channel_types([channel]) == ["eeg"]
    }
    # MNE brings the signals to one rate as it reads, which would distort each trial's edges.
    if scales or len({header.n_bytes[index] for index in signals}) > 1:
        work = f"{path.name}, whose signals have several sampling rates or unusual units,"
        check_memory(8 * raw.n_times * len(raw.ch_names), work, "export its EEG alone, in uV")
        raw.load_data()
    for channel, scale in scales.items():
        raw[channel] = raw[channel][0] * scale
    return raw


def has_gaps(path: Path) -> bool:
    """Return whether a file's records do not all follow each other."""
    return _record_starts(path, _read_header(path))[1] is not None


def _read_header(path: Path) -> _Header:
    with path.open("rb") as stream:
        fixed = stream.read(256).replace(b"\0", b" ")
        n, promised = int(fixed[252:256]), int(fixed[236:244])
        signals = stream.read(256 * n).replace(b"\0", b" ")
    if len(signals) < 256 * n:
        raise truncated(path, "it ends inside its header")

    def field(offset: int, width: int) -> list[bytes]:
        return [signals[offset * n + width * i :][:width].strip() for i in range(n)]

    n_bytes = [int(size) * (3 if path.suffix.lower() == ".bdf" else 2) for size in field(216, 8)]
    held = (path.stat().st_size - 256 * (n + 1)) // sum(n_bytes)
    # A recorder that was not stopped leaves -1 here, and its file is whole.
    if held < max(promised, 1):
        raise truncated(path, f"it holds {held:,} of the {promised:,} records in its header")
    return _Header(
        fixed[192:197].upper() in (b"EDF+D", b"BDF+D"),
        float(fixed[244:252].replace(b",", b".")),
        held,
        field(96, 8),
        n_bytes,
        [b"DF Annotations" in label for label in field(0, 16)],
    )


def _record_starts(path: Path, header: _Header) -> tuple[bytes, Array | None]:
    """Return the annotations' text, and each record's start by the clock if there is a gap."""
    if not any(header.is_text):
        return b"", None
    edges = list(accumulate(header.n_bytes, initial=0))
    texts, first = list(compress(pairwise(edges), header.is_text)), 256 * len(edges)
    with path.open("rb") as stream:

        def text(record: int, start: int, stop: int) -> bytes:
            stream.seek(first + record * edges[-1] + start)
            return stream.read(stop - start)

        rows = [b"".join(text(n, *span) for span in texts) for n in range(header.n_records)]
    # A record's first annotation is its own start.
    stamps = [re.match(rb"[+-]\d+\.?\d*", row) for row in rows]
    if not all(stamps):
        if header.discontinuous:
            raise ValueError("a record of this discontinuous file does not say when it starts")
        return b"", None
    starts = np.array([float(stamp[0]) for stamp in stamps if stamp])
    jumps = _jumps(starts, header)
    # Some writers call every file continuous, and others stamp its records carelessly.
    pauses = jumps.sum() < len(jumps) / 4 and np.all(np.diff(starts)[jumps] > header.record_seconds)
    gapped = jumps.any() and (header.discontinuous or pauses)
    return b"".join(rows), starts - starts[0] if gapped else None


def _jumps(starts: Array, header: _Header) -> Array:
    """Return which records are not followed by the next to within half a sample."""
    n_samples = max(n for n, text in zip(header.n_bytes, header.is_text, strict=True) if not text)
    return np.abs(np.diff(starts) - header.record_seconds) > header.record_seconds / n_samples
