"""Electrode positions from the 10-05 template, a built-in montage or a file."""

import re
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core._errors import InputError, suggest
from .._core._paths import user_path
from .._core._quiet import quiet
from .._core._tables import parse_number, read_table, read_text
from .._core._typing import Array
from .._core._words import list_names
from ._names import SAME_PLACE, TEMPLATE, bare_name, standard_names

_HEAD_RADIUS = 0.095
_MONTAGE_READERS = {
    ".fif": mne.channels.read_dig_fif,
    ".bvct": mne.channels.read_dig_captrak,
    ".hpts": mne.channels.read_dig_hpts,
    ".xml": mne.channels.read_dig_egi,
    ".dat": mne.channels.read_dig_dat,
}
_FIDUCIALS = {
    "nasion": ("nasion", "nas", "nz", "fidnz"),
    "lpa": ("lpa", "fidt9"),
    "rpa": ("rpa", "fidt10"),
}


def template_positions() -> dict[str, Array]:
    """Return each 10-05 site's position, in metres in MNE's head frame."""
    template = _builtin(TEMPLATE)
    return template | {name: template[twin] for name, twin in SAME_PLACE.items()}


def montage_positions(montage: Any) -> dict[str, Array]:
    """Return the positions in a built-in montage, a file or a ``DigMontage``, in the head frame."""
    if isinstance(montage, mne.channels.DigMontage):
        return _in_head_frame(montage)
    builtin = {name.casefold(): name for name in mne.channels.get_builtin_montages()}
    # MNE renamed its standard_* montages.
    if name := builtin.get(str(montage).casefold().replace("standard_", "colin27_")):
        return dict(_builtin(name))
    path = user_path(montage)
    if not path.is_file():
        raise InputError(
            f"The montage {str(montage)!r} is neither a file nor a built-in name."
            f"{suggest(montage, builtin.values())} MNE has {', '.join(builtin.values())}."
        )
    try:
        with quiet():
            return _in_head_frame(_read_montage(path))
    except InputError:
        raise
    except Exception as error:  # MNE's readers fail on a foreign file in many ways
        raise InputError(
            f"{path.name} cannot be read as a montage ({error}). A table with the columns name, "
            "x, y and z will do."
        ) from error


def match_montage(names: Sequence[str], positions: dict[str, Array]) -> list[str | None]:
    """Return each channel's name in the montage, or None."""
    by_spelling = {bare_name(name).casefold(): name for name in positions}
    by_site = dict(zip(standard_names(list(positions)), positions, strict=True))
    numbers = [_number(name) for name in positions]
    by_number = {
        number: name
        for number, name in zip(numbers, positions, strict=True)
        if number is not None and numbers.count(number) == 1
    }
    by_site.pop(None, None)
    matched = []
    for name, site in zip(names, standard_names(names), strict=True):
        found = name if name in positions else by_spelling.get(bare_name(name).casefold())
        if site is None and found in by_site.values() and _socket(name) is not None:
            found = None  # BioSemi's A1 is not the montage's ear
        number = _number(name)
        found = found or by_site.get(site) or (None if number is None else by_number.get(number))
        if not found and re.fullmatch(r"vref|vertex.*|e(65|129|257)", name.casefold()):
            found = by_site.get("Cz")  # EGI's reference
        matched.append(found)
    return matched


def biosemi_sites(names: Sequence[str], montage: Any) -> list[str | None]:
    """Return the sites of the sockets A1...B32 in BioSemi's 16-, 32- and 64-electrode caps."""
    cap = montage.casefold() if isinstance(montage, str) else ""
    if cap not in ("biosemi16", "biosemi32", "biosemi64"):
        return [None] * len(names)
    # MNE lists these caps in the order of their sockets.
    sites = dict(enumerate(_builtin(cap)))
    sockets = [
        None if site else _socket(name)
        for name, site in zip(names, standard_names(names), strict=True)
    ]
    if any(socket is not None and socket >= 64 for socket in sockets):
        raise InputError(
            f"The channels {list_names(names, 4)} go past B32, so the cap is not {cap}: try "
            "biosemi128, biosemi160 or biosemi256."
        )
    return [None if socket is None else sites.get(socket) for socket in sockets]


def to_metres(positions: Array) -> Array:
    """Rescale positions that cannot be a head in metres: millimetres, or a unit sphere."""
    known = positions[np.isfinite(positions).all(axis=1)]
    radius = np.median(np.linalg.norm(known, axis=1)) if len(known) else _HEAD_RADIUS
    for unit in (1.0, 1e-2, 1e-3):
        if 0.04 < radius * unit < 0.2:
            return positions * unit
    return positions * (_HEAD_RADIUS / radius) if radius else positions


def turn_from_nose_first(positions: Array) -> Array:
    """Return positions whose x points to the nose and y to the left ear, in MNE's axes."""
    return positions[..., [1, 0, 2]] * [-1, 1, 1]


def _number(name: str) -> int | None:
    match = re.fullmatch(r"(?:e|ch|chan|channel)?[ _-]?(\d+)", bare_name(name).casefold())
    return int(match[1]) if match else None


def _socket(name: str) -> int | None:
    match = re.fullmatch(r"(?:1-)?([A-H])(\d+)", bare_name(name).upper())
    return 32 * (ord(match[1]) - ord("A")) + int(match[2]) - 1 if match else None


@cache
def _builtin(name: str) -> dict[str, Array]:
    return _in_head_frame(mne.channels.make_standard_montage(name))


def _in_head_frame(montage: mne.channels.DigMontage) -> dict[str, Array]:
    with quiet():
        transform = mne.channels.compute_native_head_t(montage, on_missing="ignore")
    given = montage.get_positions()["ch_pos"]
    if not given:
        raise InputError("The montage names no electrode.")
    points = np.array(list(given.values()), dtype=float)
    points[~points.any(axis=1)] = np.nan
    points = to_metres(mne.transforms.apply_trans(transform, points))
    points.flags.writeable = False
    return dict(zip(given, points, strict=True))


def _read_montage(path: Path) -> mne.channels.DigMontage:
    suffix = path.suffix.lower()
    # MNE's own .txt holds angles, under a header of Site, Theta and Phi.
    angles = suffix == ".txt" and re.match(r"(?i)\s*\w+\s+theta\s+phi", read_text(path))
    if suffix in (".tsv", ".csv", ".txt") and not angles:
        return read_xyz_table(path)
    if suffix in _MONTAGE_READERS:
        return _MONTAGE_READERS[suffix](path)
    # MNE picks the format by an extension in lower case, and reads only plain UTF-8.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"montage{suffix}")
        copy.write_text(read_text(path).strip() + "\n", encoding="utf-8")
        return mne.channels.read_custom_montage(copy)


def read_xyz_table(path: Path) -> mne.channels.DigMontage:
    """Return the positions in a table with the columns name, x, y and z."""
    columns = {"name": ("label", "labels", "electrode", "channel", "ch_name", "site")}
    axes = {axis: tuple(f"{axis} {unit}" for unit in ("m", "cm", "mm")) for axis in "xyz"}
    table = read_table(path, columns=columns | axes).replace(["NaN", "nan", "NA"], "")
    points = {}
    for line, name, *cells in table[["name", "x", "y", "z"]].itertuples():
        if name in points:
            raise InputError(f"{path.name} gives {name} twice: keep one row for each electrode.")
        if name and all(cells):
            points[name] = np.array([parse_number(cell, line, path) for cell in cells])
    fiducials = {
        role: points.pop(name)
        for role, spellings in _FIDUCIALS.items()
        for name in list(points)
        if name.casefold() in spellings
    }
    return mne.channels.make_dig_montage(points, **fiducials)
