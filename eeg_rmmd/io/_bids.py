"""Apply the sidecar files of a BIDS data set to a recording that is already open."""

import json
from pathlib import Path
from typing import Any

import mne

from .._core._errors import InputError, import_extra
from .._core._notes import Note
from .._core._tables import read_table, read_text
from .._core._words import list_names
from ..sensors._montage import montage_positions, read_xyz_table, turn_from_nose_first
from ._files import inherited

# BIDS's channel types that MNE has a word for. MEG keeps its own, and the rest become "misc".
_TYPES = {name: name.lower() for name in ("EEG", "EOG", "ECG", "EMG", "ECOG", "SEEG", "DBS")}
_TYPES |= {"HEOG": "eog", "VEOG": "eog", "TRIG": "stim", "RESP": "resp", "GSR": "gsr"}


def add_sidecars(recording: Any, path: Path) -> list[Note]:
    """Set the channels' types, the bad ones, the positions and the mains frequency."""
    frames = import_extra("mne_bids", "bids").config.BIDS_TO_MNE_FRAMES
    mains = _merged(inherited(path, "eeg.json")).get("PowerLineFrequency")
    if isinstance(mains, int | float) and mains > 0:
        recording.info["line_freq"] = mains
    notes = []
    if tables := inherited(path, "channels.tsv"):
        notes += _describe_channels(recording, tables[0])
    if tables := inherited(path, "electrodes.tsv"):
        # Of several spaces, CapTrak's is MNE's own.
        table = next((file for file in tables if "space-CapTrak" in file.name), tables[0])
        spaces = {part for part in table.stem.split("_") if part.startswith("space-")}
        systems = inherited(path, "coordsystem.json")
        system = _merged([f for f in systems if spaces <= set(f.stem.split("_"))] or systems)
        _place(recording, table, frames.get(system.get("EEGCoordinateSystem")) == "ctf_head")
    return notes


def _merged(files: list[Path]) -> dict[str, Any]:
    """Return the keys of JSON files, of which the earlier override the later."""
    merged: dict[str, Any] = {}
    for file in reversed(files):
        try:
            merged |= json.loads(read_text(file))
        except (json.JSONDecodeError, TypeError) as error:
            raise InputError(
                f"{file.name} is not the JSON that BIDS asks for ({error}): check the data set "
                "with the BIDS validator."
            ) from error
    return merged


def _describe_channels(recording: Any, file: Path) -> list[Note]:
    table = read_table(file, columns={"name": ()}, optional={"type": (), "status": ()})
    spelt = {name.strip().casefold(): name for name in recording.ch_names}
    own = dict(zip(recording.ch_names, recording.get_channel_types(), strict=True))
    types, status, unknown = {}, dict.fromkeys(recording.info["bads"], "bad"), []
    for row in table.to_dict("records"):
        name = row["name"] if row["name"] in own else spelt.get(row["name"].casefold())
        kind = row.get("type", "").upper()
        if name is None:
            unknown.append(row["name"])
            continue
        if kind and not kind.startswith(("MEG", "HLU")) and own[name] != "csd":
            types[name] = _TYPES.get(kind, "misc")
        if row.get("status"):
            status[name] = row["status"].lower()
    changed = {name: kind for name, kind in types.items() if kind != own[name]}
    recording.set_channel_types(changed, on_unit_change="ignore")
    recording.info["bads"] = [name for name in own if status.get(name) == "bad"]
    message = (
        f"{file.name} lists channels that the recording does not have ({list_names(unknown, 5)}), "
        "so what it says of them, such as being bad, is not used."
    )
    return [Note("warning", "channels", file.name, message)] * bool(unknown)


def _place(recording: Any, file: Path, nose_first: bool) -> None:
    montage = read_xyz_table(file)
    if not montage.ch_names:  # every position is n/a
        return
    positions = montage_positions(montage)
    if nose_first and montage.get_positions()["nasion"] is None:
        positions = {name: turn_from_nose_first(xyz) for name, xyz in positions.items()}
    placed = mne.channels.make_dig_montage(positions, coord_frame="head")
    recording.set_montage(placed, on_missing="ignore")
