"""The one place that settles channels: which are electrodes, their names and their positions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from scipy.spatial import KDTree

from .._core._errors import InputError
from .._core._notes import Note
from .._core._typing import Array
from .._core._words import count, list_names
from ._montage import biosemi_sites, match_montage, montage_positions, template_positions, to_metres
from ._names import TEMPLATE, bipolar_pair, other_signal, standard_names
from ._sphere import unit

__all__ = ["Channels", "is_bipolar", "require_positions", "settle_channels", "template_positions"]


@dataclass(frozen=True, eq=False)
class Channels:
    """A recording's channels under the names that the analysis uses."""

    index: dict[str, int]  # every channel's place in the recording, left-out ones included
    electrodes: dict[str, Array]  # the usable EEG electrodes and their positions, NaN for none
    renamed: dict[str, str]  # the name in the file -> the name used
    left_out: dict[str, str]  # name -> the reason, worded to follow "because"
    origin: str  # where the positions come from: "file", "montage", "template" or "none"
    notes: tuple[Note, ...]  # about renaming and positions


def settle_channels(info: mne.Info, montage: Any = None) -> Channels:
    """Decide which channels are scalp electrodes, what they are called and where they are."""
    given = list(info["ch_names"])
    reasons = [
        _not_eeg(name, kind) for name, kind in zip(given, info.get_channel_types(), strict=True)
    ]
    eeg = [index for index, reason in enumerate(reasons) if reason is None]
    labels = [given[index] for index in eeg]
    sites = [
        socket or site
        for socket, site in zip(biosemi_sites(labels, montage), standard_names(labels), strict=True)
    ]
    names, notes = _rename(labels, sites, set(given))
    renamed = {old: new for old, new in zip(labels, names, strict=True) if old != new}
    in_file = np.array([info["chs"][index]["loc"][:3] for index in eeg]).reshape(-1, 3)
    positions, origin = _place(names, sites, in_file, montage, notes)

    used = [renamed.get(name, name) for name in given]
    for index in eeg:
        if given[index] in info["bads"]:
            reasons[index] = "it is marked bad"
    left_out = {name: reason for name, reason in zip(used, reasons, strict=True) if reason}
    electrodes = {n: xyz for n, xyz in zip(names, positions, strict=True) if n not in left_out}
    if "csd" in info.get_channel_types():
        message = "The channels hold current source density, which has no reference."
        notes.append(Note("info", "csd", "", message))
    notes += _separate(electrodes) + _unplaced(electrodes)
    index_of = {name: index for index, name in enumerate(used)}
    return Channels(index_of, electrodes, renamed, left_out, origin, tuple(notes))


def is_bipolar(names: Sequence[str]) -> bool:
    """Return whether most channels are differences between two sites, such as Fp1-F7."""
    return 2 * sum(bipolar_pair(name) is not None for name in names) > len(names)


def require_positions(ch_names: Sequence[str], positions: Array) -> None:
    """Ask for a montage if most electrodes have no position, unless they are bipolar pairs."""
    placed = _known(positions)
    if 2 * placed.sum() >= len(placed) or is_bipolar(ch_names):
        return
    missing = [name for name, known in zip(ch_names, placed, strict=True) if not known]
    caps = likely_montages(ch_names)
    raise InputError(
        f"{len(missing)} of the {len(placed)} electrodes have no position "
        f"({list_names(missing, 4)}): the recording holds none, and these are not 10-05 names. "
        "Give --montage (montage= in Python) a file of positions or your cap's name"
        + (f", such as {caps[0]}." if caps else ".")
    )


def likely_montages(names: Sequence[str]) -> list[str]:
    """Return the built-in montages that fit a cap's numbered names. Only its owner can be sure."""
    size = len(names)
    if sum(name[:1] == "A" and name[1:].isdigit() for name in names) > 2:
        return [f"biosemi{n}" for n in (16, 32, 64, 128, 160, 256) if n >= size][:1]
    if 2 * sum(name[:1] == "E" and name[1:].isdigit() for name in names) > size:
        caps = {33: "32", 65: "64_1.0", 129: "128", 257: "256"}
        return [f"GSN-HydroCel-{cap}" for n, cap in caps.items() if n >= size][:1]
    return []


def _not_eeg(name: str, kind: str) -> str | None:
    if kind not in ("eeg", "csd"):
        return f"its type is {kind}, not EEG"
    signal = other_signal(name)
    return f"its name says that it is {signal}" if signal else None


def _rename(
    labels: list[str], sites: list[str | None], taken: set[str]
) -> tuple[list[str], list[Note]]:
    """Give each channel its 10-05 name, except where two channels would get the same one."""
    claims = Counter(sites)
    names = [
        site if site and claims[site] == 1 and site not in taken else label
        for label, site in zip(labels, sites, strict=True)
    ]
    notes = [
        Note("info", "renamed", new, f"{old!r} is read as {new}.")
        for old, new in zip(labels, names, strict=True)
        if old != new
    ]
    for site in (site for site, number in claims.items() if site and number > 1):
        both = " and ".join(repr(n) for n, s in zip(labels, sites, strict=True) if s == site)
        message = f"{both} name the same site, {site}. They are kept apart, under these names."
        notes.append(Note("warning", "same site", site, message))
    return names, notes


def _place(
    names: list[str], sites: list[str | None], in_file: Array, montage: Any, notes: list[Note]
) -> tuple[Array, str]:
    """Return positions from the user's montage, else from the file, else from the template."""
    if montage is not None:
        cap = montage_positions(montage)
        positions, origin = _look_up(match_montage(names, cap), cap), "montage"
        placed = int(_known(positions).sum())
        if 2 * placed < len(names) and not is_bipolar(names):
            raise InputError(
                f"The montage places only {placed} of the {len(names)} electrodes. It names "
                f"{list_names(list(cap), 5)}, and the recording has {list_names(names, 5)}: "
                "choose the montage of this cap."
            )
    else:
        # Readers write zeros as well as NaN for a position that they do not have.
        positions = to_metres(np.where(in_file.any(axis=1, keepdims=True), in_file, np.nan))
        origin = "file"
    known = _known(positions)
    positions[~known] = np.nan
    template = _look_up(sites, template_positions())
    standard = _known(template)
    # Some exporters give every channel one and the same point.
    if origin == "file" and len(np.unique(positions[known], axis=0)) < min(2, len(names)):
        return template, "template" if standard.any() else "none"
    notes += _orientation_notes(template[standard & known], positions[standard & known], origin)
    if (gaps := standard & ~known).any():
        positions[gaps] = _carry_over(template, positions, standard & known)[gaps]
        filled = list_names([name for name, gap in zip(names, gaps, strict=True) if gap])
        message = f"The {origin} has no position for {filled}: the 10-05 template's is used."
        notes.append(Note("info", "position", "", message))
    return positions, origin


def _known(positions: Array) -> Array:
    return np.asarray(np.isfinite(positions).all(axis=1))


def _look_up(keys: Sequence[str | None], table: dict[str, Array]) -> Array:
    return np.array([table[key] if key else [np.nan] * 3 for key in keys]).reshape(-1, 3)


def _carry_over(template: Array, positions: Array, shared: Array) -> Array:
    """Fit the template to the known positions, whose head may have another size and origin."""
    if shared.sum() < 8:
        return template
    design = np.column_stack([template, np.ones(len(template))])
    return design @ np.linalg.lstsq(design[shared], positions[shared])[0]


def _orientation_notes(template: Array, positions: Array, origin: str) -> list[Note]:
    """Warn if 10-05 electrodes are not where their names say, as when x and y are swapped."""
    if len(template) < 8:
        return []
    expected, found = (points - points.mean(axis=0) for points in (template, positions))
    if (np.sum(unit(expected) * unit(found), axis=1) < np.cos(np.radians(40))).mean() < 1 / 3:
        return []
    message = (
        f"The positions in the {origin} are far from where their 10-05 names belong, so the maps "
        "may be rotated or mirrored. x must point to the right ear, y to the nose and z up. "
        f"--montage {TEMPLATE} uses the template instead."
    )
    return [Note("warning", "position", "", message)]


def _separate(electrodes: dict[str, Array]) -> list[Note]:
    """Where electrodes share a position, leave it to one: a map cannot show two values there."""
    placed = [name for name, xyz in electrodes.items() if np.isfinite(xyz).all()]
    modern = set(standard_names(placed))
    placed.sort(key=lambda name: (name not in modern, name))
    notes = []
    points = np.reshape([electrodes[name] for name in placed], (-1, 3))
    for first, second in sorted(KDTree(points).query_pairs(1e-4)):
        if np.isfinite(electrodes[placed[second]]).all():
            electrodes[placed[second]] = np.full(3, np.nan)
            message = f"{placed[second]} has the same position as {placed[first]}, which keeps it."
            notes.append(Note("warning", "same position", placed[second], message))
    return notes


def _unplaced(electrodes: dict[str, Array]) -> list[Note]:
    missing = [name for name, xyz in electrodes.items() if not np.isfinite(xyz).all()]
    if not missing:
        return []
    bipolar = is_bipolar(missing)
    channels = count(len(missing), "bipolar channel" if bipolar else "channel")
    message = (
        f"No position is known for {channels} ({list_names(missing)}): the tables include them, "
        "and the maps do not."
    )
    if not bipolar:
        message += " Give --montage, or --exclude those that are not scalp electrodes."
    return [Note("warning", "no position", "", message)]
