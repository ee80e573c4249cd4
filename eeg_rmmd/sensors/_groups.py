"""The regions where a response is expected, and the shares of electrodes found outside them."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from .._core._errors import check_choice, warn
from .._core._notes import Note
from .._core._typing import Array
from .._core._words import list_names
from ._group_tables import GROUPS, as_lists, groups_from_table
from ._names import standard_names
from ._places import TEN_TEN, eeg_electrodes, locate, mirror_name, standard_directions

# For a stimulus in the left visual field.
_A1 = ("O2", "I2", "O10", "PO2", "PO4", "PO6", "PO8", "PO10", "P4", "P6", "P8")
_A2 = ("Oz", "POz", "Iz", "Pz", "P2", "P10", "CP2", "CP4", "CP6", "TP8", "TP10")
_A3 = ("O1", "I1", "O9", "PO1", "PO3", "PO5", "PO7", "PO9", "P1", "P3", "P5", "P7", "P9")

_LEFT = dict.fromkeys(_A1, "A1") | dict.fromkeys(_A2, "A2") | dict.fromkeys(_A3, "A3")
_RIGHT = {mirror_name(name): group for name, group in _LEFT.items()}
_BOTH = {name: group for name, group in [*_LEFT.items(), *_RIGHT.items()] if group != "A3"}
_VISUAL = {"left": _LEFT, "right": _RIGHT, "both": _BOTH}
_ANATOMY_SUFFIXES = (".nii", ".nii.gz", ".mgz", ".mgh", ".label")


def electrode_groups(
    inst: Any, *, visual_field: Literal["left", "right", "both"] = "left", groups: Any = None
) -> dict[str, list[str]]:
    """Sort a recording's electrodes into the groups by which a finding is scored.

    A1 is over the visual cortex opposite the stimulus, A2 is its periphery, A3 is over the other
    hemisphere's visual cortex, and B is the rest. Electrodes outside the 10-10 system take the
    group of the nearest 10-10 position.

    Parameters
    ----------
    inst : mne.Info, mne.io.Raw or mne.Epochs
        The recording. All its EEG channels are sorted, bad ones too.
    visual_field : {"left", "right", "both"}
        Where the stimulus was. ``"both"`` has no A3.
    groups : path-like, pandas.DataFrame or dict, optional
        Your own groups instead: a table with the columns ``electrode`` and ``group``, a dict
        from groups to names or from names to groups, or the file of a region in MNI space (see
        `groups_from_anatomy`). Electrodes that are not listed are in B.

    Returns
    -------
    dict of str to list of str
        The electrodes of "A1", "A2", "A3" and "B", under the recording's names and in its order.

    Examples
    --------
    >>> import mne, eeg_rmmd as er
    >>> info = mne.create_info(["Cz", "P3", "P4", "O1", "Oz", "O2"], 250.0, "eeg")
    >>> er.electrode_groups(info, visual_field="left")
    {'A1': ['P4', 'O2'], 'A2': ['Oz'], 'A3': ['P3', 'O1'], 'B': ['Cz']}
    """
    ch_names, positions = eeg_electrodes(inst)
    assigned, notes = assign_groups(ch_names, positions, visual_field, groups)
    for note in notes:
        if note.level == "warning":
            warn(note.message)
    return as_lists(ch_names, assigned)


def assign_groups(
    ch_names: Sequence[str], positions: Array, visual_field: str, groups: Any = None
) -> tuple[list[str], list[Note]]:
    """Return each electrode's group, and notes for the report.

    ``positions`` has shape (n_electrodes, 3), in the head frame, with NaN where there is none.
    """
    check_choice("visual_field", visual_field, _VISUAL)
    positions = np.asarray(positions, dtype=float).reshape(len(ch_names), 3)
    if groups is None:
        assigned, notes = _visual_groups(ch_names, positions, _VISUAL[visual_field])
    elif is_anatomy(groups):
        from ._anatomy import Nearness, groups_near

        assigned, notes = groups_near(ch_names, positions, groups, Nearness())
    else:
        assigned, notes = groups_from_table(ch_names, groups)
    if "A1" not in assigned:
        message = "No electrode is in group A1, so FDR₀ is 1 for anything that is categorized."
        notes.append(Note("warning", "groups", "", message))
    return assigned, notes


def is_anatomy(groups: Any) -> bool:
    """Return whether ``groups`` names a volume or a label, and not a table."""
    return isinstance(groups, str | os.PathLike) and str(groups).lower().endswith(_ANATOMY_SUFFIXES)


def _visual_groups(
    ch_names: Sequence[str], positions: Array, group_of: Mapping[str, str]
) -> tuple[list[str], list[Note]]:
    names = standard_names(ch_names)
    others = [i for i, name in enumerate(names) if not TEN_TEN.fullmatch(name or "")]
    notes = []
    if others:
        standard = standard_directions()
        grid = [name for name in standard if TEN_TEN.fullmatch(name)]
        places = locate(names, positions)[others]
        known = np.isfinite(places[:, 0])
        nearest = np.argmax(np.nan_to_num(places) @ np.array([standard[n] for n in grid]).T, axis=1)
        for i, j, is_known in zip(others, nearest, known, strict=True):
            names[i] = grid[j] if is_known else None
        if moved := [f"{ch_names[i]} ({names[i]})" for i in others if names[i]]:
            message = f"These take the group of the nearest 10-10 position: {list_names(moved)}."
            notes.append(Note("info", "groups", "", message))
        if lost := [ch_names[i] for i in others if not names[i]]:
            message = (
                f"These have neither a 10-05 name nor a position, and count as group B: "
                f"{list_names(lost)}. Give a montage, or your own groups."
            )
            notes.append(Note("warning", "groups", "", message))
    return [group_of.get(name or "", "B") for name in names], notes


def fdr_row(categorized: Sequence[str], group_of: Mapping[str, str]) -> dict[str, Any]:
    """Return the paper's U and FDR₀ to FDR₂, and the share of the recording's A1 that was found.

    The FDRs are NaN when nothing is categorized, and ``a1_found`` is NaN when there is no A1.
    """
    found = [group_of[name] for name in categorized]
    n_a1 = list(group_of.values()).count("A1")
    row: dict[str, Any] = {"n_categorized": len(found)}
    for level in range(3):
        outside = sum(group in GROUPS[level + 1 :] for group in found)
        row[f"fdr{level}"] = outside / len(found) if found else np.nan
    row["a1_found"] = found.count("A1") / n_a1 if n_a1 else np.nan
    return row
