"""The simulated head: how a dipole, background activity and a blink spread over a cap."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import mne
import numpy as np

from .._core._errors import InputError, suggest
from .._core._typing import Array
from ..sensors._names import resolve_names
from ..sensors._sphere import fit_sphere, unit

_RADIUS = 0.095  # of the model's scalp, in metres; every cap is scaled to it
_ECCENTRICITY = 0.75  # of the dipoles, as a share of the radius: cortex, 24 mm under the scalp
_ALPHA_ECCENTRICITY = 0.55  # deeper, which spreads alpha over the back of the head
_BRAIN = 0.88  # just inside the innermost layer of MNE's sphere model, which ends at 0.9
# Directions from the head's centre. The first is between O2, PO4 and PO8, the second near PO2.
_RIGHT_VISUAL = unit(np.array([0.44, -0.89, 0.13]))
_RIGHT_ALPHA = unit(np.array([0.32, -0.90, 0.30]))
_RIGHT_EYE = unit(np.array([0.33, 0.90, -0.28]))
_MIRROR = np.array([-1.0, 1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Head:
    """A cap on a spherical head. All maps are on the average reference."""

    info: mne.Info
    centre: Array  # (3,), of the cap, in metres in the head frame
    radius: float
    directions: Array  # (n_electrodes, 3), from the centre
    components: Array  # (n_electrodes, n_electrodes), the background's principal maps, in columns
    variances: Array  # (n_electrodes,), of those components; their mean is 1
    alpha_maps: Array  # (n_electrodes, 2), with a mean square of 1 over both together
    blink_map: Array  # (n_electrodes,), about 1 at Fp1 and Fp2


def make_head(montage: Any, sfreq: float) -> Head:
    """Return the head that wears ``montage``, a built-in name or a DigMontage."""
    if isinstance(montage, mne.channels.DigMontage):
        return _head(montage, sfreq)
    builtin = mne.channels.get_builtin_montages()
    if not isinstance(montage, str) or montage not in builtin:
        raise InputError(
            "montage must be a DigMontage or one of mne.channels.get_builtin_montages(), "
            f"not {montage!r}.{suggest(montage, builtin)}"
        )
    return _builtin_head(montage, sfreq)


@lru_cache(maxsize=8)
def _builtin_head(name: str, sfreq: float) -> Head:
    return _head(mne.channels.make_standard_montage(name), sfreq)


def _head(montage: mne.channels.DigMontage, sfreq: float) -> Head:
    if len(montage.ch_names) < 2:
        raise InputError("The montage needs at least 2 electrodes.")
    info = mne.create_info(montage.ch_names, sfreq, "eeg")
    info.set_montage(montage, verbose="error")
    info["description"] = "Simulated by eeg_rmmd"
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    if not np.isfinite(positions).all():
        raise InputError("Every electrode of the montage needs a position.")
    centre, radius = fit_sphere(positions)
    directions = unit(positions - centre)

    alpha = np.array([_RIGHT_ALPHA, _RIGHT_ALPHA * _MIRROR])
    gain = _gain(
        directions, np.vstack([_ALPHA_ECCENTRICITY * alpha, _ECCENTRICITY * _lattice(150)])
    )
    alpha_maps = np.einsum("eda,da->ed", gain[:, :2], alpha)
    background = gain[:, 2:].reshape(len(directions), -1)
    variances, components = np.linalg.eigh(background @ background.T)
    # The eyes are outside the model's brain, so a blink gets a map that falls off from them.
    eyes = np.array([_RIGHT_EYE, _RIGHT_EYE * _MIRROR])
    blink = np.exp(-np.linalg.norm(directions[:, None] - eyes, axis=2) / 0.4).sum(axis=1) / 0.65
    return Head(
        info=info,
        centre=centre,
        radius=radius,
        directions=directions,
        components=components,
        variances=np.maximum(variances, 0) / variances.mean(),
        alpha_maps=alpha_maps / np.sqrt((alpha_maps**2).sum(axis=1).mean()),
        blink_map=blink - blink.mean(),
    )


def source_map(head: Head, source: Any, visual_field: str) -> Array:
    """Return the scalp map of the response's radial dipoles, with 1 as its largest value."""
    if source is None:
        sides = {"left": [1], "right": [-1], "both": [1, -1]}[visual_field]
        dipoles = _ECCENTRICITY * np.array([_RIGHT_VISUAL * [side, 1, 1] for side in sides])
    elif isinstance(source, str):
        (name,) = resolve_names(source, head.info.ch_names, option="source")
        dipoles = _ECCENTRICITY * head.directions[[head.info.ch_names.index(name)]]
    else:
        dipoles = _inside(head, source)[None]
    return _radial_map(head, tuple(dipoles.ravel()))


def _inside(head: Head, source: Any) -> Array:
    """Return a position in the head frame as a share of the head's radius."""
    try:
        relative = (np.array(source, dtype=float).reshape(3) - head.centre) / head.radius
    except (TypeError, ValueError):
        raise InputError(
            f"source must be an electrode's name or a position (x, y, z), not {source!r}."
        ) from None
    if not 0.01 < np.linalg.norm(relative) <= _BRAIN:
        centre = ", ".join(f"{x:.3f}" for x in head.centre.round(3) + 0.0)
        raise InputError(
            f"source {source!r} is not in the model's brain. Give metres in MNE's head frame, "
            f"between 0.001 and {_BRAIN * head.radius:.3f} m from the centre ({centre})."
        )
    return relative


@lru_cache(maxsize=256)
def _radial_map(head: Head, coordinates: tuple[float, ...]) -> Array:
    dipoles = np.reshape(coordinates, (-1, 3))
    values = np.einsum("eda,da->e", _gain(head.directions, dipoles), unit(dipoles))
    return values / values[np.argmax(np.abs(values))]


def _gain(directions: Array, dipoles: Array) -> Array:
    """Return the forward model, shape (n_electrodes, n_dipoles, 3), on the average reference."""
    names = [str(i) for i in range(len(directions))]
    info = mne.create_info(names, 1000.0, "eeg")
    for channel, direction in zip(info["chs"], directions, strict=True):
        channel["loc"][:6] = [*(_RADIUS * direction), 0, 0, 0]
    points = {"rr": _RADIUS * dipoles, "nn": unit(dipoles)}
    space = mne.setup_volume_source_space(pos=points, verbose="error")
    forward = mne.make_forward_solution(info, None, space, _sphere(), meg=False, verbose="error")
    gain = forward["sol"]["data"].reshape(len(directions), len(dipoles), 3).astype(float)
    return gain - gain.mean(axis=0)


@cache
def _sphere() -> Any:
    return mne.make_sphere_model(r0=(0.0, 0.0, 0.0), head_radius=_RADIUS, verbose="error")


def _lattice(n: int) -> Array:
    """Spread ``n`` directions evenly over the cortex: the sphere without its lowest part."""
    height = np.linspace(-0.5, 1, 2 * n + 1)[1::2]
    angle = np.pi * (3 - np.sqrt(5)) * np.arange(n)
    ring = np.sqrt(1 - height**2)
    return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height])
