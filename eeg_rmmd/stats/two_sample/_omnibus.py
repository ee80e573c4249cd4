"""The omnibus test: the most extreme of many components, calibrated on their shared resamples.

No component's scale depends on the observed labels, so the permutation p-value of the largest score
is exact. The fitted tails only decide how evenly the level is shared out.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core._typing import Array
from ..designs._trials import Design
from ..kernels._kernels import (
    Kernel,
    PeriodicCoshKernel,
    PeriodicLogKernel,
    PeriodicProductKernel,
    kernel_matrix,
)
from ._kfda import whitened_kernel
from ._mmd_nulls import double_centred
from ._tuning import widths_of

_WIDTHS = (1.0, 1 / 3, 3.0)
# As shares of the features' total variance, so that a kernel's scale does not matter.
_GAMMAS = (3e-2, 1e-3)
# The highest frequency scanned, by the number of angles: about a thousand waves at most.
_TOP_FREQUENCY = {1: 32, 2: 16, 3: 4, 4: 2}


class Component(NamedTuple):
    """One way for the samples to differ."""

    name: str
    kernel: Kernel
    scores: Array  # (1 + n_resamples,), on the normal scale, the observed first
    details: dict[str, float | tuple[int, ...]]


def omnibus_components(rows: Array, kernel: Kernel, design: Design) -> Iterator[Component]:
    """Yield MMD², the entropy contrast and KFDA at each width, and for angles the Fourier scan."""
    for widened in widths_of(kernel, _WIDTHS):
        matrix = kernel_matrix(widened, rows, rows)
        centred = double_centred(matrix)
        variance = centred.trace() / len(rows)
        # With less than this, the rows are all alike and whitening would blow up their rounding.
        can_whiten = variance > 1e-9 * np.abs(matrix.diagonal()).max()
        forms = design.forms(matrix)
        yield Component("distance", widened, forms.mix(mmd=1).scores(), {})
        yield Component("entropy", widened, forms.mix(a=1, b=-1).scores(two_sided=True), {})
        for share in _GAMMAS if can_whiten else ():
            gamma = float(share * variance)
            scores = design.forms(whitened_kernel(centred, gamma)).mix(mmd=1).scores()
            yield Component("kfda", widened, scores, {"gamma": gamma})
    is_periodic = isinstance(kernel, PeriodicCoshKernel | PeriodicLogKernel | PeriodicProductKernel)
    if is_periodic and rows.shape[1] in _TOP_FREQUENCY:
        scores, frequency = _fourier_scan(rows, design)
        yield Component("fourier", kernel, scores, {"frequency": frequency})


def _fourier_scan(angles: Array, design: Design) -> tuple[Array, tuple[int, ...]]:
    """Return the scores of the one frequency at which the samples differ most, and the observed.

    A kernel sums over all frequencies, so one high frequency drowns in the others' noise. Here each
    has its own test, on all its products of sines and cosines, so the phase does not matter.
    """
    size, n_angles = angles.shape
    steps = np.arange(_TOP_FREQUENCY[n_angles] + 1)
    frequencies = np.array(list(itertools.product(steps, repeat=n_angles)))[1:]
    waves = np.ones((1, 1, size))  # (frequency, wave, row)
    for angle in angles.T:
        phases = np.outer(steps, angle)
        pair = np.stack([np.cos(phases), np.sin(phases)], axis=1)
        products = waves[:, np.newaxis, :, np.newaxis] * pair[:, np.newaxis]
        waves = products.reshape(len(waves) * len(steps), -1, size)
    waves = waves[1:]
    m = design.m
    if design.paired:
        waves, weights = waves[..., :m] - waves[..., m:], design.labels
    else:
        waves = waves - waves.mean(axis=-1, keepdims=True)
        weights = design.members * np.sqrt(size * (size - 1) / (m * design.n))
    sums = (waves.reshape(-1, waves.shape[-1]) @ weights.T).reshape(*waves.shape[:2], -1)
    energy = np.square(sums).sum(axis=1)
    # Each energy is close to a scaled chi-square, which its cube root makes close to normal.
    covariance = waves @ waves.swapaxes(1, 2)
    mean = np.maximum(covariance.trace(axis1=1, axis2=2), 1e-12)[:, np.newaxis]
    squares = np.square(covariance).sum(axis=(1, 2))[:, np.newaxis]
    variance = 2 / 9 * np.maximum(squares / mean**2, 0.5**n_angles)
    log_p = special.log_ndtr((1 - variance - np.cbrt(energy / mean)) / np.sqrt(variance))
    # Bonferroni's correction, with more of the level for low frequencies.
    shares = 1 / (1 + frequencies).prod(axis=1)
    log_p -= np.log(shares / shares.sum())[:, np.newaxis]
    scores = -special.ndtri_exp(np.minimum(log_p.min(axis=0), -1e-15))
    return scores, tuple(frequencies[log_p[:, 0].argmin()].tolist())
