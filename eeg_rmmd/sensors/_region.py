"""Read a region of the brain, from a volume or from labels, as points."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import nibabel as nib
import numpy as np
from nibabel.affines import apply_affine
from scipy import ndimage

from .._core._errors import InputError
from .._core._notes import Note
from .._core._paths import user_path
from .._core._typing import Array

_SPECK_MM3 = 200.0


@dataclass(frozen=True, eq=False)
class Region:
    """A region's separate parts, each as points of shape (n, 3), in millimetres."""

    name: str
    parts: list[Array]
    is_volume: bool
    notes: list[Note]
    subject: str | None = None  # whose brain it is, where a label says so
    in_scanner: bool = True  # the points are in scanner RAS, or else in FreeSurfer's surface RAS


def read_region(region: Any, threshold: float | None, value: tuple[int, ...] | None) -> Region:
    """Return the points of a volume, or of FreeSurfer labels, given as objects or files."""
    several = isinstance(region, list | tuple) and len(region) > 0
    items = list(region) if several else [region]
    name = " + ".join(
        Path(item).name if _is_path(item) else getattr(item, "name", None) or "the region"
        for item in items
    )
    if not all(map(_is_label, items)):
        if len(items) > 1:
            raise InputError("Only labels can be given as a list. Join volumes into one mask.")
        return _volume(name, load_image(items[0], "region"), threshold, value)
    if value is not None:
        raise InputError("value picks regions from an atlas volume, but this is a label.")
    parts = [part for item in items for part in _label_points(name, item, threshold)]
    if not parts:
        raise InputError(f"{name} has no vertex{' past the threshold' * (threshold is not None)}.")
    subjects, frames = zip(*map(_label_origin, items), strict=True)
    if len(set(frames)) > 1:
        raise InputError(f"The labels {name} are in different coordinate frames: save them alike.")
    if frames[0] not in ("tkreg", "scanner"):
        raise InputError(
            f"{name} has its coordinates in the frame {frames[0]!r}: save it in FreeSurfer's "
            "surface (TkReg) or scanner coordinates."
        )
    return Region(name, parts, False, [], subjects[0], frames[0] == "scanner")


def load_image(image: Any, option: str) -> Any:
    """Return a nibabel image whose orientation is known, given as such or as a file."""
    if _is_path(image):
        image = read_with(nib.load, image, "a NIfTI or MGZ image")
    if not isinstance(image, nib.spatialimages.SpatialImage):
        raise InputError(f"{option} must be a file or a nibabel image, not {type(image).__name__}.")
    header: Any = image.header
    coded = "sform_code" not in getattr(header, "keys", list)() or (
        header["sform_code"] or header["qform_code"]
    )
    if image.affine is None or not coded or type(image).__name__.endswith("AnalyzeImage"):
        raise InputError(
            f"The {option} image does not say how it is oriented, so left and right cannot be "
            "told. Save it as NIfTI, with an sform or a qform."
        )
    return image


def _is_path(item: Any) -> bool:
    return isinstance(item, str | os.PathLike)


def _is_label(item: Any) -> bool:
    if _is_path(item):
        return str(item).lower().endswith(".label")
    return isinstance(item, mne.Label | mne.BiHemiLabel)


def read_with(reader: Any, path: Any, kind: str) -> Any:
    """Return ``reader(path)``, or say that the file is missing or is not of that ``kind``."""
    path = user_path(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    try:
        return reader(path)
    except Exception as error:  # the readers fail on a foreign or damaged file in many ways
        raise InputError(f"{path.name} cannot be read as {kind} ({error}).") from error


def _label_points(name: str, label: Any, threshold: float | None) -> list[Array]:
    if isinstance(label, mne.BiHemiLabel):
        return _label_points(name, label.lh, threshold) + _label_points(name, label.rh, threshold)
    if isinstance(label, mne.Label):
        points, values = 1000 * label.pos, label.values
    else:
        # MNE's reader wants lh or rh in the file's name, and nibabel's drops the coordinates.
        table = read_with(_label_table, label, "a FreeSurfer label")
        points, values = table[:, :3], table[:, 3]
    if len(points) and not points.any():
        raise InputError(
            f"{name} has vertex numbers but no coordinates. Read it with "
            "mne.read_labels_from_annot, which takes them from the surface."
        )
    if threshold is not None:
        points = points[_past(values, threshold)]
    return [points] if len(points) else []


def _label_origin(label: Any) -> tuple[str | None, str]:
    """Return whose brain a label is on, where an object says, and the frame in its first line."""
    if isinstance(label, mne.BiHemiLabel):
        return label.subject, _label_origin(label.lh)[1]
    if isinstance(label, mne.Label):
        subject, comment = label.subject, label.comment or ""
    else:
        subject, comment = None, user_path(label).read_text("latin-1").partition("\n")[0]
    frame = re.search(r"vox2ras\s*=\s*(\w+)", comment, re.IGNORECASE)
    return subject, frame[1].lower() if frame else "tkreg"


def _label_table(path: Path) -> Array:
    _, count, *lines = path.read_text(encoding="latin-1").split("\n")
    rows = [line.split()[1:5] for line in lines[: int(count)]]
    return np.array(rows, dtype=float).reshape(int(count), 4)


def _past(values: Array, threshold: float) -> Array:
    return values < threshold if threshold < 0 else values > threshold


def _volume(
    name: str, image: Any, threshold: float | None, value: tuple[int, ...] | None
) -> Region:
    if len(image.shape) < 3 or np.prod(image.shape[3:], dtype=int) != 1:
        raise InputError(f"{name} has the shape {image.shape}, but one 3-D volume is needed.")
    try:
        data = np.asanyarray(image.dataobj).reshape(image.shape[:3])
    except Exception as error:  # the voxels are only read now
        raise InputError(f"{name} is damaged or cut short ({type(error).__name__}).") from error
    mask = _mask(name, data, threshold, value)

    clusters, _ = ndimage.label(mask, structure=np.ones((3, 3, 3)))
    sizes = np.bincount(clusters[mask])[1:]
    volumes = sizes * abs(np.linalg.det(image.affine[:3, :3]))
    kept = np.flatnonzero(volumes >= min(_SPECK_MM3, volumes.max()))
    notes = []
    if n_specks := len(sizes) - len(kept):
        message = f"Clusters of {name} under {_SPECK_MM3:g} mm³ were left out ({n_specks} of them)."
        notes.append(Note("info", "groups", name, message))
    voxels = ndimage.value_indices(clusters, ignore_value=0)
    parts = [apply_affine(image.affine, np.column_stack(voxels[i + 1])) for i in kept]
    return Region(name, parts, True, notes)


def _mask(name: str, data: Array, threshold: float | None, value: tuple[int, ...] | None) -> Array:
    filled = np.isfinite(data) & (data != 0)
    if not filled.any():
        raise InputError(f"{name} is empty: every voxel is 0 or NaN.")
    low, high = data[filled].min(), data[filled].max()
    span = f"values from {low:.4g} to {high:.4g}"
    if threshold is not None:
        mask, wanted = _past(data, threshold), f"past the threshold {threshold:g}"
    elif value is not None:
        mask, wanted = (
            np.isin(np.rint(data), value),
            f"with the value {' or '.join(map(str, value))}",
        )
    elif low == high:
        return filled
    else:
        raise InputError(
            f"{name} is not a mask: it has {span}. Make a mask of it, or call groups_from_anatomy "
            "with threshold= (an activation map) or value= (an atlas)."
        )
    if not mask.any():
        raise InputError(f"{name} has no voxel {wanted}: it has {span}.")
    return mask
