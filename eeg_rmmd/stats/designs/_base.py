"""What the fused test needs of a design. A new design is one subclass."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._core._typing import Array
from ..inference._forms import quadratic_former
from ..inference._reach import Shortfall, shortfall


class Relabellings(ABC):
    """Relabellings of some units: trials, pairs or blocks.

    For any feature f of the trials, ``weights @ collapse(f)`` gives each contrast under each
    relabelling. Under the null it has mean zero, and about ``collapse(f)``'s sum of squares as its
    variance. Only `weights` may depend on the labels.
    """

    floor: float  # the smallest p-value that all relabellings together could give

    @property
    @abstractmethod
    def weights(self) -> Array:
        """Uncorrelated contrasts, float32, (n_contrasts, 1 + n_resamples, n_units).

        The observed labelling comes first, and the entries have a variance of about one.
        """

    @property
    def n_resamples(self) -> int:
        """How many relabellings were drawn."""
        return self.weights.shape[1] - 1

    def quadratic(self, matrix: Array) -> Array:
        """Return w'Mw, summed over the contrasts, for a symmetric matrix with a zero diagonal."""
        return np.sum([former(matrix) for former in self._formers], axis=0)

    @cached_property
    def _formers(self) -> list[Callable[[Array], Array]]:
        return [quadratic_former(weights) for weights in self.weights]

    def residuals(self, features: Array) -> Array:
        """Return features (..., n_trials) without the part that no relabelling can move."""
        return features - features.mean(axis=-1, keepdims=True)

    def collapse(self, features: Array) -> Array:
        """Return features (..., n_trials) as (..., n_units), by a linear map."""
        return self.residuals(features)

    def shortfall(self, alpha: float) -> Shortfall | None:
        """Return why these relabellings cannot reach ``alpha``, or None if they can."""
        return shortfall(alpha, self.floor, self.n_resamples)


def sum_by(features: Array, index: Array) -> Array:
    """Return the sums over the last axis for each value of ``index``, which counts from zero."""
    order = np.argsort(index, kind="stable")
    starts = np.searchsorted(index[order], np.arange(index.max() + 1))
    return np.add.reduceat(features[..., order], starts, axis=-1)


def centre_by(features: Array, index: Array) -> Array:
    """Return the features less their mean over the last axis for each value of ``index``."""
    sizes = np.bincount(index).astype(features.dtype)
    return features - (sum_by(features, index) / sizes)[..., index]
