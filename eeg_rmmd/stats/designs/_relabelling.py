"""One set of relabellings of a pooled sample, which all parts of a test share."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._core._typing import Array
from ..inference._calibration import resampled_pvalue
from ..inference._forms import Forms
from ._permutations import PooledKernel, draw_labels
from ._sign_flips import draw_signs, paired_terms, sign_flip_forms


@dataclass(frozen=True)
class Relabelling:
    """Permutations of the pooled rows or, for paired samples, swaps within pairs."""

    labels: Array  # (1 + n_resamples, m + n): 1 for the first sample, the observed first
    m: int
    n: int
    paired: bool

    @classmethod
    def draw(cls, rng: np.random.Generator, n_resamples: int, m: int, n: int, paired: bool) -> Self:
        """Draw ``n_resamples`` relabellings of m + n rows."""
        if not paired:
            return cls(draw_labels(rng, n_resamples, m, n), m, n, paired)
        kept = (np.vstack([np.ones(m), draw_signs(rng, n_resamples, m)]) + 1) / 2
        return cls(np.hstack([kept, 1 - kept]), m, n, paired)

    @property
    def contrasts(self) -> Array:
        """The weights that give the first sample's mean minus the second's."""
        return self.labels / self.m - (1 - self.labels) / self.n

    def forms(self, matrix: Array) -> Forms:
        """Return the forms of a pooled kernel matrix, which may be overwritten."""
        if not self.paired:
            return PooledKernel(matrix).forms(self.labels)
        m = self.m
        terms = paired_terms(matrix[:m, :m], matrix[m:, m:], matrix[:m, m:])
        return sign_flip_forms(*terms, 2 * self.labels[1:, :m] - 1)


def rank_pvalue(values: Array) -> float:
    """Return the p-value of the first of ``values``, which are of order one, among the rest."""
    return float(resampled_pvalue(values[0], values[1:]))
