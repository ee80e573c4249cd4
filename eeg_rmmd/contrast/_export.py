"""Hand a contrast to MNE and to SPM, and ask MNE which electrodes are neighbours."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import mne
import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import QhullError

from .._core._errors import InputError
from .._core._quiet import quiet
from .._core._typing import Array

if TYPE_CHECKING:
    from nibabel import Nifti1Image

    from ._comparison import Comparison

_PIXELS = 32
_VOXEL_MM = (4.25, 5.375)
_ORIGIN_MM = (-63.75, -94.625)  # SPM's -68 and -100, for voxels that count from 0
_IN_VOLTS = ("difference", "a", "b")


def to_evoked(result: "Comparison", values: Array, kind: str) -> mne.Evoked:
    """Return ``values`` of shape (n_electrodes, n_times) as an Evoked."""
    (a, b), (m, n) = result.conditions, result.n_trials
    # As in mne.combine_evoked, a difference counts as the average with the same noise.
    nave = {"a": m, "b": n}.get(kind, max(round(m * n / (m + n)), 1))
    comment = {"a": a, "b": b, "difference": f"{a} - {b}"}.get(kind, f"{kind}: {a} against {b}")
    info = _info(result.ch_names, result.positions, result.sfreq)
    if result.data_unit != "V":
        # MNE can neither place csd channels nor give that type to others.
        placed, info = info, mne.create_info(info["ch_names"], result.sfreq, "csd")
        for channel, own in zip(info["chs"], placed["chs"], strict=True):
            channel["loc"], channel["coord_frame"] = own["loc"], own["coord_frame"]
    return mne.EvokedArray(values, info, result.times[0], comment, nave, verbose="error")


def to_nifti(result: "Comparison", values: Array, kind: str) -> "Nifti1Image":
    """Return ``values`` of shape (n_electrodes, n_times) as an image of scalp × time."""
    import nibabel

    placed = _placed(result.positions)
    try:
        with quiet():
            info = _info([str(index) for index in placed], result.positions[placed], result.sfreq)
            flat = mne.channels.make_eeg_layout(info).pos[:, :2]
            interpolate = LinearNDInterpolator(_on_grid(flat), values[placed])
    except (QhullError, RuntimeError, ValueError) as error:
        raise _no_map("A scalp image", len(placed)) from error
    # Microvolts or, as MNE shows current source density, mV/m².
    scale = (1e6 if result.data_unit == "V" else 1e3) if kind in _IN_VOLTS else 1
    volume = interpolate(*np.indices((_PIXELS, _PIXELS))) * scale
    affine = np.diag([*_VOXEL_MM, 1000 / result.sfreq, 1])
    affine[:3, 3] = *_ORIGIN_MM, 1000 * result.times[0]
    image = nibabel.Nifti1Image(volume.astype(np.float32), affine)
    image.set_qform(affine, "aligned")
    image.header["descrip"] = f"eeg_rmmd {kind}: scalp (mm) x time (ms)"
    return image


def neighbours(positions: Array) -> Array:
    """Return MNE's adjacency as a boolean matrix. An electrode without a position has none."""
    placed = _placed(positions)
    adjacent = np.zeros((len(positions), len(positions)), bool)
    if len(positions) == 1 or 2 <= len(placed) <= 3:
        adjacent[np.ix_(placed, placed)] = True
        return adjacent
    try:
        with quiet():
            info = _info([str(index) for index in placed], positions[placed], 1.0)
            matrix = mne.channels.find_ch_adjacency(info, "eeg")[0]
    except (QhullError, IndexError, RuntimeError, ValueError) as error:
        raise _no_map("Clustering", len(placed), ", or use correction='max'") from error
    adjacent[np.ix_(placed, placed)] = matrix.toarray()
    return adjacent


def _on_grid(flat: Array) -> Array:
    """Centre a layout and stretch it until its longer side spans the grid, as SPM does."""
    centred = flat - (flat.min(axis=0) + flat.max(axis=0)) / 2
    exact = (_PIXELS - 1) / 2 + centred / np.ptp(flat, axis=0).max() * _PIXELS * (1 - 1e-6)
    # SPM puts each electrode on a voxel. Where two would share one, they stay a little apart.
    voxels = np.rint(exact)
    _, voxel_of, n_sharing = np.unique(voxels, axis=0, return_inverse=True, return_counts=True)
    return np.where(n_sharing[voxel_of.ravel(), None] > 1, exact, voxels)


def _placed(positions: Array) -> Array:
    """Return the electrodes that have a position, in an order that their own does not affect."""
    # A symmetric cap has several Delaunay triangulations, and the points' order picks one.
    order = np.lexsort(positions.T)
    return order[np.isfinite(positions[order]).all(axis=1)]


def _info(names: Sequence[str], positions: Array, sfreq: float) -> mne.Info:
    info = mne.create_info(list(names), sfreq, "eeg")
    known = {
        name: xyz for name, xyz in zip(names, positions, strict=True) if np.isfinite(xyz).all()
    }
    if known:
        montage = mne.channels.make_dig_montage(known, coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    return info


def _no_map(work: str, n_placed: int, other: str = "") -> InputError:
    return InputError(
        f"{work} needs electrodes at distinct positions that span the scalp, and the {n_placed} "
        f"with a position do not: give a montage or more electrodes{other}."
    )
