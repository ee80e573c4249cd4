"""Read MNE's FIF files: continuous data, epochs or averages, whole or split into parts."""

from pathlib import Path
from typing import Any

import mne

from .._core._errors import InputError
from .._core._notes import Note
from ._parts import earlier_part, named_next_part, next_part


def read(path: Path, notes: list[Note]) -> Any:
    """Return a Raw, Epochs or a list of Evoked, with the samples as they were saved."""
    _check_parts(path, notes)
    # The name need not say what a FIF file holds. mne.what would, but it reads all the samples.
    try:
        return mne.io.read_raw_fif(path, allow_maxshield="yes")
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
    try:
        return mne.read_epochs(path, proj=False, preload=False)
    except ValueError:
        content = mne.what(path)
        if content == "evoked":
            return mne.read_evokeds(path, proj=False)
        if content in ("unknown", "epochs", "raw"):
            raise
        raise InputError(
            f"{path.name} holds MNE's {content}, not a recording: give a raw or an epochs file."
        ) from None


def _check_parts(path: Path, notes: list[Note]) -> None:
    """Each part names the next, and after renaming that name may be another recording's."""
    if earlier := earlier_part(path):
        message = (
            f"{path.name} is a later part of a split recording, and the trials before it are not "
            f"read. Give the first part, such as {earlier.name}, which brings the others."
        )
        notes.append(Note("warning", "file", path.name, message))
    part, seen = path, set()
    while part not in seen and (name := named_next_part(part)):
        seen.add(part)
        own, named = next_part(part, first=len(seen) == 1 and not earlier), part.with_name(name)
        if named != own and (own.is_file() or earlier_part(named)):
            raise InputError(
                f"{part.name} is split into parts, and was renamed: it says that {name} comes "
                "next. Give the parts their old names back, and rename them by saving with MNE."
            )
        if not named.is_file():
            raise InputError(
                f"{path.name} is split into parts, and {name} is missing: keep all the parts in "
                "one folder, under their own names."
            )
        part = named
