"""Choose a kernel's width from the data, anew for every relabelling.

A width chosen once, on the observed labels, favours them over the resamples and inflates the level.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..._core._errors import InputError
from ..._core._typing import Array
from ..designs._trials import Design
from ..inference._pvalues import rank_pvalue
from ..kernels._kernels import (
    GaussianKernel,
    Kernel,
    PeriodicLogKernel,
    PeriodicProductKernel,
    kernel_matrix,
)
from ._mmd_nulls import double_centred

TUNINGS = ("cv", "max-mmd")
_N_FOLDS = 5
# The given width comes first, so that it wins a tie.
_GAUSSIAN_WIDTHS = (1, 2, 4, 1 / 2, 1 / 4, 1 / 8, 1 / 16)
_PERIODIC_WIDTHS = (1, 2, 4, 8, 16, 1 / 2, 1 / 4)


def widths_of(kernel: Kernel, factors: Sequence[float]) -> list[Kernel]:
    """Return the kernel widened by each factor, or the kernel alone if it has no width."""
    if isinstance(kernel, GaussianKernel) and kernel.sigma is not None:
        return [GaussianKernel(kernel.sigma * factor) for factor in factors]
    if isinstance(kernel, PeriodicLogKernel | PeriodicProductKernel):
        # Frequency k has the weight theta^k, so -log(theta) is a width.
        return [replace(kernel, theta=kernel.theta**factor) for factor in factors]
    return [kernel]


def tuned_test(
    rows: Array,
    kernel: Kernel,
    tune: str,
    scores_of: Callable[[Array], Array],
    design: Design,
    rng: np.random.Generator,
) -> tuple[Kernel, float]:
    """Return the kernel that the observed labels choose, and the p-value that allows for choosing.

    ``scores_of`` turns a pooled kernel matrix into every labelling's score on the normal scale.
    """
    is_gaussian = isinstance(kernel, GaussianKernel)
    candidates = widths_of(kernel, _GAUSSIAN_WIDTHS if is_gaussian else _PERIODIC_WIDTHS)
    if len(candidates) == 1:
        raise InputError(
            "This kernel has no width to tune: tune takes 'gaussian', 'periodic-log' or "
            "'periodic-product'."
        )
    folds = _draw_folds(design, rng)
    merits, scores = [], []
    for candidate in candidates:
        matrix = kernel_matrix(candidate, rows, rows)
        if tune == "cv":
            merits.append(held_out_correlation(matrix, design.members, folds))
        else:
            # At k(x, x) = 1, or the kernel with the largest values would always win.
            distance = design.forms(matrix / matrix[0, 0]).mix(mmd=1)
            merits.append(distance.values)
        scores.append(scores_of(matrix))
    chosen = np.argmax(np.round(merits, 12), axis=0)
    return candidates[chosen[0]], rank_pvalue(np.choose(chosen, scores))


def held_out_correlation(matrix: Array, labels: Array, folds: Array) -> Array:
    """Return how well MMD's witness function, fitted without a row's fold, predicts its label."""
    centred, witness = double_centred(matrix), np.zeros(labels.shape)
    for fold in np.unique(folds):
        held = folds == fold
        training = labels[:, ~held]
        contrast = training - training.mean(axis=1, keepdims=True)
        witness[:, held] = contrast @ centred[np.ix_(~held, held)]
    witness -= witness.mean(axis=1, keepdims=True)
    length = np.linalg.norm(witness, axis=1) * labels[0].std() * np.sqrt(len(folds))
    return np.vecdot(witness, labels) / np.maximum(length, 1e-9 * matrix[0, 0])


def _draw_folds(design: Design, rng: np.random.Generator) -> Array:
    """Return each row's fold. Folds cannot be stratified, since that would look at the labels."""
    if design.paired:
        return np.tile(rng.permutation(design.m) % _N_FOLDS, 2)
    return rng.permutation(design.m + design.n) % _N_FOLDS
