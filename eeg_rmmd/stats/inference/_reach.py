"""Whether a test could have rejected at all, and what it would take."""

import itertools
import math
from typing import NamedTuple


class Shortfall(NamedTuple):
    """Why no difference, however large, could reach ``level``."""

    level: float
    smallest: float  # the smallest possible p-value
    of_resamples: bool  # whether more resamples would mend it, and not more data

    @property
    def enough_resamples(self) -> int:
        """The fewest resamples that can reach the level."""
        return math.ceil(1 / self.level) - 1

    def enough(self, *, paired: bool) -> int:
        """Return the fewest pairs, or rows in each of two samples, that can reach the level."""
        return next(k for k in itertools.count(2) if exact_floor(k, k, paired=paired) <= self.level)


def shortfall(level: float, floor: float = 0.0, n_resamples: int = 0) -> Shortfall | None:
    """Return why a test cannot reach ``level``, or None if it can.

    ``floor`` is the smallest p-value of its exact null. ``n_resamples`` is 0 if none are drawn.
    """
    if floor > level:
        return Shortfall(level, floor, of_resamples=False)
    if n_resamples and 1 / (n_resamples + 1) > level:
        return Shortfall(level, 1 / (n_resamples + 1), of_resamples=True)
    return None


def exact_floor(m: int, n: int, *, paired: bool) -> float:
    """Return the smallest p-value of the exact null: one labelling and its mirror image, of all."""
    if paired:
        return 2.0 ** (1 - n)
    log_count = math.lgamma(m + n + 1) - math.lgamma(m + 1) - math.lgamma(n + 1)
    return (2 if m == n else 1) * math.exp(-log_count)
