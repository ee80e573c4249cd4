"""The sphere through a cap, which lets caps of any size and origin be compared."""

import numpy as np

from .._core._typing import Array

_USUAL_CENTRE = np.array([0.0, 0.01, 0.04])  # of an adult's head, in metres in MNE's head frame


def fit_sphere(positions: Array) -> tuple[Array, float]:
    """Return the centre and the radius of the sphere nearest to ``positions``, shape (n, 3)."""
    shifted = positions - _USUAL_CENTRE
    spread = shifted - shifted.mean(axis=0)
    squares = (shifted**2).sum(axis=1)
    # |p - c|² = r² is linear in c. Along an axis on which the electrodes hardly spread (a single
    # row, a small patch) they say nothing of c, which then stays where it usually is.
    axes, scales, directions = np.linalg.svd(spread, full_matrices=False)
    known = scales > 0.12 * np.sqrt(squares.sum())
    offset = directions[known].T @ (axes.T[known] @ (squares - squares.mean()) / scales[known]) / 2
    return _USUAL_CENTRE + offset, float(np.linalg.norm(shifted - offset, axis=1).mean())


def unit(vectors: Array) -> Array:
    """Scale each vector, along the last axis, to length 1."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)
