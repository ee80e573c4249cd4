"""Read the EEG and the markers of an XDF file, as Lab Streaming Layer's recorder saves it."""

import logging
import os
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core._errors import InputError, import_extra
from .._core._notes import Note
from .._core._resources import check_memory
from .._core._words import list_names
from ._clock import Clock, fit_clock, mark_gaps, outside_notes, rate_notes
from ._matlab import as_name
from ._triggers import SAME_SECONDS, without_echoes
from ._units import guess_volts, volts_per

_TYPES = {"": "eeg", "eeg": "eeg", "exg": "eeg", "eog": "eog", "ecg": "ecg", "emg": "emg"}
_TYPES |= dict.fromkeys(("stim", "trg", "trigger", "marker", "markers"), "stim")


def read(path: Path, notes: list[Note]) -> Any:
    """Return a Raw, with each marker on the sample that is nearest by the synchronized clocks."""
    pyxdf = import_extra("pyxdf", "xdf")
    check_memory(5 * path.stat().st_size, f"Reading {path.name}", "convert its EEG to FIF")
    logger = logging.getLogger("pyxdf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        # pyxdf's own smoothing of the time stamps runs across gaps of up to 500 samples.
        streams = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    finally:
        logger.setLevel(level)
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    eeg = _choose_stream(streams, path.name)
    if not eeg.get("footer"):
        message = f"{path.name} lacks its closing record: the recording may be truncated."
        notes.append(Note("info" if _is_whole(path) else "warning", "file", path.name, message))
    stated = _rate(eeg)
    clock = fit_clock(np.asarray(eeg["time_stamps"]), stated, path.name)
    raw = _as_raw(eeg, clock.sfreq)
    notes += rate_notes(clock, stated, path.name)
    notes += mark_gaps(raw, clock.gaps, clock.times[clock.gaps] - clock.times[0], path.name)
    markers = [stream for stream in streams if stream is not eeg and _is_markers(stream)]
    notes += outside_notes(_annotate(raw, clock, markers), path.name)
    message = f"The EEG of {path.name} is the stream {_text(eeg['info'], 'name')!r}"
    if markers:
        message += f", and its markers are from {_names(markers)}"
    notes.append(Note("info", "streams", path.name, f"{message}."))
    return raw


def _is_whole(path: Path) -> bool:
    """Return whether a file ends where one of its chunks does. Each starts with its length."""
    with path.open("rb") as stream:
        stream.seek(4)
        while (width := stream.read(1)) in (b"\1", b"\4", b"\x08"):
            stream.seek(int.from_bytes(stream.read(width[0]), "little") % 2**40, os.SEEK_CUR)
        return stream.tell() == path.stat().st_size


def _child(node: Any, *tags: str) -> Any:
    """Return the first element at a path of XML tags, or None."""
    for tag in tags:
        node = (node.get(tag) or [None])[0] if isinstance(node, dict) else None
    return node


def _text(node: Any, tag: str) -> str:
    return str(_child(node, tag) or "").strip()


def _rate(stream: dict[str, Any]) -> float:
    return float(_text(stream["info"], "nominal_srate") or 0)


def _names(streams: list[dict[str, Any]]) -> str:
    return list_names([repr(_text(stream["info"], "name")) for stream in streams])


def _is_markers(stream: dict[str, Any]) -> bool:
    kind = _text(stream["info"], "type").lower()
    if any(word in kind for word in ("marker", "event", "trigger", "stim")):
        return True
    return not _rate(stream) and (
        isinstance(stream["time_series"], list) or stream["time_series"].shape[1] == 1
    )


def _choose_stream(streams: list[dict[str, Any]], where: str) -> dict[str, Any]:
    signals = [s for s in streams if not _is_markers(s) and not isinstance(s["time_series"], list)]
    kinds = [_text(stream["info"], "type").lower() for stream in signals]
    for accepted in (("eeg",), ("exg", "signal", "")):
        found = [stream for stream, kind in zip(signals, kinds, strict=True) if kind in accepted]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{where} holds several EEG streams ({_names(found)}), which may be several "
                "people's. Read one of them with pyxdf, and give it as an mne.io.RawArray."
            )
    raise InputError(f"{where} holds no stream of type EEG. It has {_names(streams) or 'none'}.")


def _as_raw(stream: dict[str, Any], sfreq: float) -> mne.io.BaseRaw:
    signals = np.array(stream["time_series"].T, dtype=float, order="C")
    channels = (_child(stream["info"], "desc", "channels") or {}).get("channel", [])
    if len(channels) != len(signals):
        channels = [None] * len(signals)
    names = [
        _text(channel, "label") or _text(channel, "name") or f"EEG {number:03}"
        for number, channel in enumerate(channels, start=1)
    ]
    types = [_TYPES.get(_text(channel, "type").lower(), "misc") for channel in channels]
    if "eeg" not in types:  # the stream says EEG, so its channels' types are a maker's own words
        types = ["eeg" if kind == "misc" else kind for kind in types]
    unsaid = guess_volts(signals[np.array(types) == "eeg", :5000])
    for signal, channel, kind in zip(signals, channels, types, strict=True):
        if kind not in ("stim", "misc"):
            signal *= volts_per(_text(channel, "unit")) or unsaid
    return mne.io.RawArray(signals, mne.create_info(names, sfreq, types))


def _annotate(raw: mne.io.BaseRaw, clock: Clock, streams: list[dict[str, Any]]) -> int:
    """Annotate the markers, and return how many fall where nothing was recorded."""
    sent = []
    for stream in streams:
        rows = stream["time_series"]
        labels = [
            "/".join(filter(None, map(as_name, row)))
            for row in (rows if isinstance(rows, list) else rows.tolist())
        ]
        if _rate(stream) and not isinstance(rows, list):  # a line that is sampled, zero at rest
            labels = [
                "" if now in (earlier, "0") else now
                for earlier, now in zip(["0", *labels], labels, strict=False)
            ]
        sent.append([mark for mark in zip(stream["time_stamps"], labels, strict=True) if mark[1]])
    if not (marks := without_echoes(sent, SAME_SECONDS)):
        return 0
    stamps, names = map(np.array, zip(*marks, strict=True))
    samples = np.rint(np.interp(stamps, clock.times, np.arange(raw.n_times))).astype(int)
    recorded = np.abs(clock.times[samples] - stamps) <= 1 / clock.sfreq
    if recorded.any():
        onsets = samples[recorded] / clock.sfreq
        raw.annotations.append(onsets, np.zeros(len(onsets)), names[recorded])
    # Programs send markers of their own before the amplifier starts and after it stops.
    return int(np.isin(names[~recorded], names[recorded]).sum() if recorded.any() else len(names))
