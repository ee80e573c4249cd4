"""What the two ways of comparing paired samples, by blocks and by features, have in common."""

from typing import NamedTuple

from ..._core._typing import Array
from ..inference._calibration import Parts


class Comparisons(NamedTuple):
    """The statistics of every test."""

    pairs: Parts  # (n_pairs,), in the order of numpy.triu_indices
    rest: Parts  # (n_samples,), one against all


def jackknife(rows: Array) -> Array:
    """Return l for one against all, from the row sums of its own block less the rest's.

    Swapping a trial with an average is no symmetry, so a - b is an ordinary U-statistic. Its
    jackknife pseudo-values stand in for l: they add up to it, and carry its variance.
    """
    n = len(rows)
    return rows.mean() + 2 * (n - 1) / max(n - 2, 1) * (rows - rows.mean())
