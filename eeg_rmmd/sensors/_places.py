"""Where electrodes are on a standard head, whatever the size and shape of their own."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import mne
import numpy as np

from .._core._errors import InputError
from .._core._typing import Array
from ._montage import montage_positions, template_positions
from ._names import other_signal, standard_name
from ._sphere import fit_sphere, unit

TEN_TEN = re.compile(r"(Fp|AF|F|FC|FT|C|T|CP|TP|P|PO|O|I)(z|\d+)")
MIRROR = np.array([-1.0, 1.0, 1.0])
_MIN_ANCHORS = 6


def mirror_name(name: str) -> str:
    """Return the 10-05 name across the midline: odd numbers are on the left."""
    return re.sub(r"\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), name)


def symmetric(sites: Mapping[str, Array]) -> dict[str, Array]:
    """Average each 10-05 site with its mirror image, so that both sides get the same groups."""
    return {
        name: (at + MIRROR * sites.get(mirror_name(name), MIRROR * at)) / 2
        for name, at in sites.items()
    }


def locate(names: Sequence[str | None], positions: Array) -> Array:
    """Return directions from a standard head's centre, shape (n, 3): NaN for an unknown place.

    An electrode with a name, from `standard_names`, is where that name belongs.
    """
    standard = standard_directions()
    places = np.array([standard[name] if name else [np.nan] * 3 for name in names])
    named, placed = np.isfinite(places[:, 0]), has_position(positions)
    if (placed & ~named).any():
        own = np.full_like(places, np.nan)
        own[placed] = _directions(positions[placed])
        if (anchors := named & placed).sum() >= _MIN_ANCHORS:
            # The named electrodes show how this head is tilted. The ridge leaves alone any axis
            # that they do not span.
            x = np.column_stack([own, np.ones(len(own))])
            misses = places[anchors] - own[anchors]
            gram = x[anchors].T @ x[anchors] + 0.1 * np.eye(4)
            own = unit(own + x @ np.linalg.solve(gram, x[anchors].T @ misses))
        places[~named] = own[~named]
    return places


def has_position(positions: Array) -> Array:
    """Tell which rows are positions: files mark a missing one with NaN or with zeros."""
    return np.asarray(np.isfinite(positions).all(axis=1) & positions.any(axis=1))


def _directions(positions: Array) -> Array:
    directions = unit(positions - fit_sphere(positions)[0])
    # On a head, and on most spherical caps, the inion's row is 113° from the vertex. A full cap
    # whose lowest row lies exactly on the equator has that row at 90°, and is stretched.
    if np.abs(np.sort(directions[:, 2])[:12]).max() < 0.01 and len(directions) >= 60:
        polar = np.arccos(np.clip(directions[:, 2], -1, 1)) * 113 / 90
        return np.column_stack([np.sin(polar)[:, None] * unit(directions[:, :2]), np.cos(polar)])
    return directions


@cache
def standard_directions() -> dict[str, Array]:
    """Return each 10-05 name's direction from the centre of a standard, symmetric head."""
    colin, fsaverage = template_positions(), montage_positions("fsaverage_1005")
    # Colin27's occipital rows are 8° above fsaverage's, and digitised heads vary as much. From a
    # head between the two, each of them and the spherical caps all find their own positions.
    blend = {name: 0.6 * at + 0.4 * fsaverage.get(name, at) for name, at in colin.items()}
    even = symmetric({name: at for name, at in blend.items() if standard_name(name) == name})
    centre, _ = fit_sphere(np.array([even[name] for name in montage_positions("biosemi64")]))
    return {name: unit(at - centre) for name, at in even.items()}


def eeg_electrodes(inst: Any) -> tuple[list[str], Array]:
    """Return the names and positions of the EEG channels in an Info, Raw, Epochs or Evoked."""
    info = getattr(inst, "info", inst)
    if not isinstance(info, mne.Info):
        raise InputError(f"inst must be an Info, Raw or Epochs, not {type(inst).__name__}.")
    picks = mne.pick_types(info, eeg=True, exclude=())
    picks = [i for i in picks if not other_signal(info.ch_names[i])]  # EXG1 or HEOG, typed as EEG
    if not picks:
        raise InputError("The recording has no EEG channels.")
    return [info.ch_names[i] for i in picks], np.array([info["chs"][i]["loc"][:3] for i in picks])
