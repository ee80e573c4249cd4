"""Where in a map of frequency and time a fused test found its difference."""

import numpy as np

from ..._core._typing import Array
from ..inference._evidence import chi_square_evidence
from ..views._map import Boxes
from ._fused import Evidence


def significant_cells(look: Evidence, marked: Array, bank: Boxes, alpha: float) -> Array:
    """Return the region of each ``marked`` test, as (n_tests, n_freqs, n_times).

    A soft maximum over some boxes is no larger than that over all, so every set of boxes that
    passes the family's threshold by itself holds a difference, all at once with chance 1 - alpha.
    The region is the best and the innermost boxes that pass alone, or the fewest that do together.
    """
    maxima = np.sort(look.values[:, 1:].max(axis=0))[::-1]
    threshold = maxima[max(int(alpha * (len(maxima) + 1) + 1e-9) - 1, 0)]
    cells = np.zeros((len(marked), len(bank.freqs.shapes), len(bank.times.shapes)), bool)
    for test in np.flatnonzero(marked):
        evidence = chi_square_evidence(look.squares[test].astype(float), 1) + np.log(bank.prior)
        order = np.argsort(-evidence)
        chosen = order[: np.count_nonzero(evidence > threshold)]
        if chosen.size:
            chosen = np.append(order[0], _innermost(chosen, bank))
        else:
            chosen = order[
                : 1 + np.count_nonzero(np.logaddexp.accumulate(evidence[order]) <= threshold)
            ]
        rows, columns = bank.cells(chosen)
        cells[test] = rows @ columns.T
    return cells


def _innermost(features: Array, bank: Boxes) -> Array:
    """Return the boxes that hold no smaller one, on whose merit alone they might pass."""
    holds, sizes = np.ones((len(features),) * 2, bool), np.ones(len(features))
    for cells in bank.cells(features):
        own, counts = cells.astype(np.float32), cells.sum(axis=0)
        holds, sizes = holds & (own.T @ own == counts), sizes * counts
    return features[~np.any(holds & np.greater.outer(sizes, sizes), axis=1)]
