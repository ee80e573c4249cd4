"""Electrode groups from anatomy: which electrodes lie over a region of the brain."""

import os
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any, Self

import mne
import nibabel as nib
import numpy as np
from nibabel.affines import apply_affine
from pydantic import NonNegativeFloat, model_validator
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .._core._errors import InputError, warn
from .._core._notes import Note
from .._core._settings import Settings
from .._core._typing import Array
from .._core._words import list_names
from ._group_tables import as_lists
from ._montage import montage_positions
from ._names import standard_names
from ._places import MIRROR, eeg_electrodes, has_position, locate, standard_directions, symmetric
from ._region import Region, load_image, read_region, read_with
from ._sphere import fit_sphere

_DEEP_MM = 50.0  # from the nearest electrode; the cortex under the skull is within about 35
_ONE_SIDED = 0.75  # the share of a region in one hemisphere from which it has an other side


class Nearness(Settings):
    """The options of `groups_from_anatomy`, which documents them."""

    threshold: float | None = None
    value: tuple[int, ...] | None = None
    trans: Any = None
    mri: Any = None
    margin_mm: NonNegativeFloat = 10.0
    ring_mm: NonNegativeFloat | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.threshold is not None and self.value is not None:
            raise ValueError("Give threshold (an activation map) or value (an atlas), not both.")
        if self.mri is not None and self.trans is None:
            raise ValueError("mri is for a region in the subject's own space: give trans too.")
        return self


def groups_from_anatomy(
    inst: Any,
    region: Any,
    *,
    threshold: float | None = None,
    value: int | Sequence[int] | None = None,
    trans: Any = None,
    mri: Any = None,
    margin_mm: float = 10.0,
    ring_mm: float | None = None,
) -> dict[str, list[str]]:
    """Group the electrodes by how near they are to a region of the brain.

    A1 is the electrodes nearest the region, A2 the ring around them, A3 those over its mirror
    image, and B the rest. This is proximity, not source localisation: a source in a sulcus can
    show most strongly at electrodes that are not above it.

    Parameters
    ----------
    inst : mne.Info, mne.io.Raw or mne.Epochs
        The recording. Its electrodes need 10-05 names or positions.
    region : path-like, nibabel image, mne.Label or list of labels
        A mask, an activation map or an atlas (NIfTI or MGZ, in any voxel order), or a FreeSurfer
        label. Without ``trans`` it is in MNI space, or on fsaverage.
    threshold : float, optional
        Keep the voxels or vertices above this value, or below it if it is negative.
    value : int or sequence of int, optional
        Keep the voxels of an atlas that have these numbers.
    trans : path-like or mne.transforms.Transform, optional
        The subject's head-to-MRI transform, for a region in their own space. The recording's
        digitised positions are then used as they are.
    mri : path-like or nibabel image, optional
        The subject's FreeSurfer ``mri/T1.mgz``, which a volume needs with ``trans``: it relates
        the scanner's coordinates to those of the transform.
    margin_mm : float
        A1 takes the electrodes that are at most this much farther from the region than the
        nearest one, for each separate part of the region.
    ring_mm : float, optional
        A2 takes the electrodes within this distance of one in A1. The default is 1.4 times the
        cap's usual spacing, and at least 35 mm.

    Returns
    -------
    dict of str to list of str
        The electrodes of "A1", "A2", "A3" and "B", ready for ``analyze_subject(groups=...)``.
        A3 is empty unless three quarters of the region are in one hemisphere.

    Examples
    --------
    A cube of 2 cm in the left hand area:

    >>> import mne, nibabel, numpy as np, eeg_rmmd as er
    >>> affine = np.diag([2.0, 2.0, 2.0, 1.0])
    >>> affine[:3, 3] = [-50, -30, 46]
    >>> mask = nibabel.Nifti1Image(np.ones((10, 10, 10), np.uint8), affine)
    >>> info = mne.create_info(mne.channels.make_standard_montage("biosemi32").ch_names, 250, "eeg")
    >>> groups = er.groups_from_anatomy(info, mask)
    >>> groups["A1"], groups["A3"]
    (['C3'], ['C4'])
    """
    options = Nearness.parse(
        threshold=threshold,
        value=None if value is None else np.ravel(value).tolist(),
        trans=trans,
        mri=mri,
        margin_mm=margin_mm,
        ring_mm=ring_mm,
    )
    ch_names, positions = eeg_electrodes(inst)
    assigned, notes = groups_near(ch_names, positions, region, options)
    for note in notes:
        if note.level == "warning":
            warn(note.message)
    return as_lists(ch_names, assigned)


def groups_near(
    ch_names: Sequence[str], positions: Array, source: Any, options: Nearness
) -> tuple[list[str], list[Note]]:
    """Return each electrode's group by its distance from a region, and notes for the report."""
    region = read_region(source, options.threshold, options.value)
    # From here on everything is in millimetres, in a frame whose plane x = 0 is the midline.
    if options.trans is None:
        electrodes, parts = _on_fsaverage(ch_names, positions), region.parts
    else:
        electrodes = np.where(has_position(positions)[:, None], 1000 * positions, np.nan)
        to_head = _region_to_head(region, options)
        parts = [apply_affine(to_head, part) for part in region.parts]

    placed = np.isfinite(electrodes[:, 0])
    lacking = "a position" if options.trans is not None else "a 10-05 name or a position"
    if not placed.any():
        raise InputError(f"No electrode has {lacking}, so none is near a region. Give a montage.")
    notes = [_space_note(region, options), *region.notes]
    if lost := [name for name, known in zip(ch_names, placed, strict=True) if not known]:
        message = f"These electrodes lack {lacking}, and count as group B: {list_names(lost)}."
        notes.append(Note("warning", "groups", "", message))
    electrodes = electrodes[placed]

    _check_inside(region.name, np.vstack(parts), electrodes, options)
    parts, depth_notes = _within_reach(region.name, parts, electrodes)
    assigned = np.full(len(ch_names), "B", dtype=object)
    assigned[placed] = _sort(electrodes, parts, options)
    return assigned.tolist(), notes + depth_notes


def _space_note(region: Region, options: Nearness) -> Note:
    if options.trans is None and not (region.subject or "fsaverage").startswith("fsaverage"):
        message = (
            f"{region.name} belongs to the subject {region.subject!r}, but was placed on "
            "fsaverage. Give that subject's trans, or morph the label to fsaverage."
        )
        return Note("warning", "groups", region.name, message)
    space = "MNI space" if options.trans is None else "the subject's own space"
    message = f"The groups go by nearness to {region.name}, which was taken to be in {space}."
    return Note("info", "groups", region.name, message)


def _sort(electrodes: Array, parts: list[Array], options: Nearness) -> Array:
    a1 = _nearest(electrodes, parts, options.margin_mm)
    x = np.vstack(parts)[:, 0].round(3)
    a3 = np.zeros_like(a1)
    if max(np.mean(x > 0), np.mean(x < 0)) >= _ONE_SIDED:
        a3 = _nearest(electrodes, [part * MIRROR for part in parts], options.margin_mm)

    apart = cdist(electrodes, electrodes)
    ring_mm = options.ring_mm
    if ring_mm is None:
        ring_mm = max(35.0, 1.4 * np.median(np.where(apart > 0, apart, np.inf).min(axis=1)))
    a2 = apart[:, a1].min(axis=1) <= ring_mm
    return np.select([a1, a3, a2], ["A1", "A3", "A2"], "B")


def _distances(electrodes: Array, parts: list[Array]) -> Array:
    """Return the shortest distances, shape (n_parts, n_electrodes)."""
    # Rounding keeps a tie a tie, whatever order the voxels were stored in.
    return np.array(
        [KDTree(part, balanced_tree=False).query(electrodes)[0] for part in parts]
    ).round(3)


def _nearest(electrodes: Array, parts: list[Array], margin_mm: float) -> Array:
    distances = _distances(electrodes, parts)
    return (distances <= distances.min(axis=1, keepdims=True) + margin_mm).any(axis=0)


def _within_reach(
    name: str, parts: list[Array], electrodes: Array
) -> tuple[list[Array], list[Note]]:
    """Leave out the parts that are far from every electrode, as half the cap is nearest to them."""
    depths = _distances(electrodes, parts).min(axis=1)
    near = [part for part, depth in zip(parts, depths, strict=True) if depth <= _DEEP_MM]
    if not near:
        message = (
            f"No electrode is within {depths.min():.0f} mm of {name}. The region is deep, or the "
            "cap does not cover it, so the nearest electrodes say little about it."
        )
        return parts, [Note("warning", "groups", name, message)]
    if len(near) < len(parts):
        message = (
            f"{len(parts) - len(near)} of the {len(parts)} parts of {name} are over "
            f"{_DEEP_MM:g} mm from every electrode, and were left out."
        )
        return near, [Note("warning", "groups", name, message)]
    return parts, []


def _check_inside(name: str, points: Array, electrodes: Array, options: Nearness) -> None:
    if options.trans is None:
        centre, radius = _sphere_mm(_fsaverage()[1])
        remedy = "It should be in MNI space; for a subject's own space, give trans and mri."
    else:
        centre, radius = _sphere_mm(electrodes)
        remedy = "Check that region, trans and mri are of the same subject."
    if np.mean(np.linalg.norm(points - centre, axis=1) > 1.08 * radius) > 0.5:
        raise InputError(f"Most of {name} is outside the head. {remedy}")


@cache
def _fsaverage() -> tuple[Array, Array]:
    """Return the 10-05 sites' directions on the standard head, and their MNI coordinates."""
    cap, directions = montage_positions("fsaverage_1005"), standard_directions()
    to_mni = mne.read_trans(str(files("mne") / "data/fsaverage/fsaverage-trans.fif"))
    names = [name for name in cap if name in directions]
    sites = symmetric({name: mne.transforms.apply_trans(to_mni, cap[name]) for name in names})
    return np.array([directions[name] for name in names]), 1000 * np.array(list(sites.values()))


def _sphere_mm(points: Array) -> tuple[Array, float]:
    centre, radius = fit_sphere(points / 1000)
    return 1000 * centre, 1000 * radius


def _on_fsaverage(ch_names: Sequence[str], positions: Array) -> Array:
    """Put the cap on fsaverage's head: return MNI coordinates, NaN for an unknown place."""
    directions, sites = _fsaverage()
    places = locate(standard_names(ch_names), positions)
    known = np.isfinite(places[:, 0])
    electrodes = np.full_like(places, np.nan)
    electrodes[known] = RBFInterpolator(directions, sites, kernel="linear", degree=1)(places[known])
    return electrodes


def _region_to_head(region: Region, options: Nearness) -> Array:
    """Return the affine from the region's coordinates to the head frame, in millimetres."""
    trans = options.trans
    if isinstance(trans, str | os.PathLike):
        trans = read_with(mne.read_trans, trans, "a transform")
    frames = (trans["from"], trans["to"]) if isinstance(trans, mne.transforms.Transform) else None
    head, surface = mne.io.constants.FIFF.FIFFV_COORD_HEAD, mne.io.constants.FIFF.FIFFV_COORD_MRI
    if frames not in ((head, surface), (surface, head)):
        raise InputError("trans must be a transform between head and MRI, or its -trans.fif file.")
    to_head = np.linalg.inv(trans["trans"]) if trans["from"] == head else trans["trans"].copy()
    to_head[:3, 3] *= 1000
    if not region.in_scanner:
        return to_head
    # MNE's "MRI" frame is FreeSurfer's surface RAS, which is often centimetres from the scanner's.
    t1 = None if options.mri is None else load_image(options.mri, "mri")
    if not isinstance(t1, nib.MGHImage):
        raise InputError(
            f"{region.name} is in scanner coordinates. To place it with trans, give the subject's "
            "FreeSurfer volume as mri=, such as SUBJECTS_DIR/subject/mri/T1.mgz."
        )
    header: Any = t1.header
    return to_head @ header.get_vox2ras_tkr() @ np.linalg.inv(header.get_vox2ras())
