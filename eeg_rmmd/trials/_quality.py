"""Warn of signals that are finite and alive, and yet not brain activity.

These checks only word warnings: none of them changes which electrodes are found. Each compares an
electrode with the rest of its cap, so the data's unit does not matter.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from .._core._notes import Note
from .._core._typing import Array
from .._core._words import count, list_names
from ..sensors._names import standard_names
from ..sensors._sphere import fit_sphere, unit
from ._trials import Trials

_MIN_ELECTRODES = 8  # fewer have no typical member to compare with
_BRIDGED = 0.03  # of the usual variance between an electrode and its closest match
_NOISY = 5.0  # times the median electrode's amplitude
_ALONE = 0.15  # of the seed's response that its best neighbour shows
_NEIGHBOUR_METRES = 0.075
_EYE_SITES = frozenset(
    {"Fpz", "Fp1", "Fp2", "AF7", "AF8", "AF9", "AF10", "F7", "F8", "F9", "F10", "FT9", "FT10"}
)


def bridge_warnings(data: Array, scalp: Array, names: Array) -> list[Note]:
    """Name the electrodes, among those in the mask ``scalp``, that carry one and the same signal.

    The measure is the electrical distance: the variance of two electrodes' difference. Its median
    over trials is taken, so that a few artefacts do not hide a bridge.
    """
    if (n := int(scalp.sum())) < _MIN_ELECTRODES:
        return []
    sample = _sample(data, int(np.clip(2**21 // n**2, 5, 30)))[:, scalp]
    products = sample @ sample.swapaxes(1, 2)
    power = np.einsum("tii->ti", products)
    distance = np.median(power[:, :, None] + power[:, None] - 2 * products, axis=0)
    np.fill_diagonal(distance, np.inf)
    usual = max(np.median(distance.min(axis=1)), 1e-9 * np.median(power))
    _, cluster = connected_components(distance < _BRIDGED * usual, directed=False)
    groups = (sorted(names[scalp][cluster == c]) for c in np.flatnonzero(np.bincount(cluster) > 1))
    return [
        Note(
            "warning",
            "bridged",
            ", ".join(group),
            f"{list_names(group[:-1])} and {group[-1]} carry almost the same signal. They may be "
            "bridged by gel, and would then be categorized together whatever lies beneath them.",
        )
        for group in sorted(groups)
    ]


def noise_warnings(data: Array, scalp: Array, names: Array, positions: Array) -> list[Note]:
    """Name the electrodes, of those in the mask ``scalp``, that dwarf the rest in most trials."""
    if scalp.sum() < _MIN_ELECTRODES:
        return []
    names, ratios = names[scalp], _amplitude_ratios(_sample(data, 30)[:, scalp])
    near_eyes = _near_eyes(names.tolist(), positions[scalp])
    notes = []
    for index in sorted(np.flatnonzero(np.median(ratios, axis=0) > _NOISY), key=lambda i: names[i]):
        name, ratio = str(names[index]), ratios[:, index]
        cause = "frontal artefacts, from the eyes or" if near_eyes[index] else "artefacts, as from"
        message = (
            f"{name} has large {cause} a bad contact, in {'all' if all(ratio > 2) else 'most'} "
            f"trials checked: it is {np.median(ratio):.0f} times the size of the typical "
            "electrode. It was kept, and an average reference spreads it to the others: consider "
            f"--exclude {name}."
        )
        notes.append(Note("warning", "artefact", name, message))
    return notes


def duplicate_warnings(spread: Array, runs: Array) -> list[Note]:
    """Warn of copied trials, known by an equal peak-to-peak amplitude at every electrode."""
    # Amplitudes are multiples of the amplifier's step, so a few can agree by chance.
    enough = spread.shape[1] >= _MIN_ELECTRODES
    copies = enough * (len(spread) - len({row.tobytes() for row in spread}))
    # A run that was saved in another format has been rounded.
    parts = [spread[runs == run] for run in np.unique(runs)]
    rounded = sum(len(a) for i, a in enumerate(parts) if any(_alike(a, b) for b in parts[:i]))
    if not (copies := max(copies, rounded)):
        return []
    message = (
        f"{count(copies, 'trial')} of {len(spread)} {'is a copy' if copies == 1 else 'are copies'} "
        "of another. The tests take trials as independent, so p-values may be too small: check "
        "that no run or epoch is given twice."
    )
    return [Note("warning", "copied trials", "", message)]


def _alike(a: Array, b: Array) -> bool:
    """Return whether two runs' amplitudes agree far better than those of neighbouring trials."""
    if a.shape != b.shape or len(a) < 4:
        return False
    return bool(10 * np.median(np.abs(a - b)[:50]) < np.median(np.abs(np.diff(a[:50], axis=0))))


def seed_warnings(trials: Trials, seed: str) -> list[Note]:
    """Warn if the seed's response looks like eye movement or a bad contact."""
    names = list(trials.ch_names)
    if len(names) < _MIN_ELECTRODES:
        return []
    index = names.index(seed)
    response = trials.data.mean(axis=0)
    response -= response.mean(axis=-1, keepdims=True)
    if not response[index].any():
        return []
    # How much of the seed's average waveform each electrode shows: 1 at the seed.
    share = response @ response[index] / (response[index] @ response[index])
    notes = []

    near_eyes, peak = _near_eyes(names, trials.positions), int(np.abs(share).argmax())
    fit = abs(share[peak]) * np.linalg.norm(response[index]) / np.linalg.norm(response[peak])
    # On an average reference, a seed far from the eyes can be the opposite pole of a blink.
    if near_eyes[peak] and (near_eyes[index] or (abs(share[peak]) > 2 and fit > 0.9)):
        place = "there" if peak == index else f"at {names[peak]}"
        message = (
            f"The response at the seed {seed} looks like eye movement: it is largest {place}, next "
            "to the eyes. Remove blinks and saccades (with ICA, or --reject-uv) before reading it "
            "as brain activity."
        )
        notes.append(Note("warning", "eye movement", seed, message))

    ratio = np.median(_amplitude_ratios(_sample(trials.data, 30))[:, index])
    apart = np.linalg.norm(trials.positions - trials.positions[index], axis=1)
    neighbours = (apart > 0) & (apart < _NEIGHBOUR_METRES)
    sign = ""
    # The skull blurs every brain source over several electrodes.
    if neighbours.sum() >= 3 and np.abs(share[neighbours]).max() < _ALONE:
        sign = "its neighbours show almost none of its response"
    elif ratio > _NOISY and not notes:
        sign = f"its signal is {ratio:.0f} times the size of the typical electrode's"
    if sign:
        message = (
            f"The seed {seed} looks like a bad contact: {sign}. Look at its trials, and run again "
            f"with --exclude {seed}."
        )
        notes.append(Note("warning", "bad contact", seed, message))
    return notes


def _sample(data: Array, n_trials: int) -> Array:
    """Return evenly spaced trials and samples, each trace without its mean."""
    trials = np.unique(np.linspace(0, len(data) - 1, n_trials).astype(int))
    sample = data[trials, :, :: max(1, data.shape[-1] // 48)]
    sample -= sample.mean(axis=-1, keepdims=True)
    return sample


def _amplitude_ratios(sample: Array) -> Array:
    """Return each trace's amplitude over its trial's median, whatever the reference was."""
    # Against the median, one wild electrode does not leak into the others.
    amplitude = (sample - np.median(sample, axis=1, keepdims=True)).std(axis=-1)
    typical = np.median(amplitude, axis=1, keepdims=True)
    return np.divide(amplitude, typical, out=np.ones_like(amplitude), where=typical > 0)


def _near_eyes(names: list[str], positions: Array) -> Array:
    sites = standard_names(names)
    near = np.array([site in _EYE_SITES for site in sites])
    placed = np.isfinite(positions).all(axis=1)
    if placed.sum() >= _MIN_ELECTRODES:
        # Electrodes with other names: the front of the head, up to the level of Fpz and F7.
        _, forward, up = unit(positions[placed] - fit_sphere(positions[placed])[0]).T
        unnamed = np.array([site is None for site in sites])[placed]
        near[placed] |= unnamed & (forward > 0.45) & (up < 0.2)
    return near
