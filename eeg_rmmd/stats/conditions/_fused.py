"""The fused test: every view of the trials, under one set of relabellings, in one statistic.

It knows a design only by its `Relabellings.weights` and two linear maps, and a view only by its
`Look`s, so it serves any number of conditions, or a predictor, alike.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._core._resources import Map
from ..._core._typing import Array
from ..designs._base import Relabellings
from ..inference._evidence import (
    chi_square_evidence,
    fuse,
    gumbel_scale,
    normal_scores,
    soft_maximum,
)
from ..inference._pvalues import TIE_SINGLE, max_pvalues, resampled_pvalue
from ..kernels._kernels import gaussian_matrix
from ..kernels._low_rank import gaussian_features
from ..views._batch import Batch
from ..views._look import Look, Sampling
from ..views._table import View
from ..views._whitening import mixtures

_CLIP = 2 * 1.4826  # two standard deviations, in median absolute deviations
_MOST_EXACT = 1000  # trials; beyond, the low-rank map is the faster
_BATCH_VALUES = 2**16
# In a region, the shares of an effect in one mixture of electrodes, of one that is spread over them
# all, and of the single electrodes.
_SPARSE, _DENSE, _SINGLE = 0.4, 0.6, 0.5


class Evidence(NamedTuple):
    """What one look finds in some tests."""

    weight: float
    values: Array  # (n_tests, 1 + n_resamples), the observed first
    squares: Array  # (n_tests, n_features): each feature's observed z²; none for a kernel


class Fused(NamedTuple):
    """A family of fused tests."""

    scores: Array  # (n_tests, 1 + n_resamples), on one scale whose maximum corrects them
    z: Array  # the same shape, from each test's own trials alone; about standard normal
    looks: dict[str, Evidence]
    alone: dict[str, Array]  # (n_tests,): each look's observed evidence on the scores' scale

    @property
    def pvalue(self) -> Array:
        """Each test's uncorrected p-value."""
        return resampled_pvalue(self.z[:, 0], self.z[:, 1:], TIE_SINGLE)

    @property
    def corrected(self) -> Array:
        """The p-values that hold the family-wise error."""
        return max_pvalues(self.scores, TIE_SINGLE, uncorrected=self.pvalue)


def gather(
    trials: Callable[[Array], Array],
    shape: tuple[int, int],
    sampling: Sampling,
    views: Sequence[View],
    design: Relabellings,
    run: Map = map,
) -> dict[str, Evidence]:
    """Return each look's evidence in every test.

    ``shape`` is the number of tests and of the values in each. ``trials(tests)`` gives those tests'
    pooled trials, (len(tests), n_trials, n_times).
    """

    def see(tests: Array) -> dict[str, Evidence]:
        looks = _looks(Batch(trials(tests), sampling), views)
        return {look.name: _evidence(look, design) for look in looks}

    if not views:
        nothing = np.zeros((shape[0], 1 + design.n_resamples), np.float32)
        return {"none": Evidence(1.0, nothing, nothing[:, :0])}
    parts = list(run(see, _batches(*shape)))
    return {
        name: Evidence(
            first.weight,
            np.concatenate([part[name].values for part in parts]),
            np.concatenate([part[name].squares for part in parts]),
        )
        for name, first in parts[0].items()
    }


def fuse_family(looks: dict[str, Evidence]) -> Fused:
    """Fuse the looks at each test of a family.

    For the correction, a look is scaled by its maximum over the family, which the relabellings
    measure well. A test's own relabellings say little about so far a tail.
    """
    weights = [look.weight for look in looks.values()]
    shared = [gumbel_scale(look.values, look.values.max(axis=0)) for look in looks.values()]
    own = [gumbel_scale(look.values, look.values) for look in looks.values()]
    alone = {name: values[:, 0] for name, values in zip(looks, shared, strict=True)}
    return Fused(fuse(shared, weights), normal_scores(fuse(own, weights)), looks, alone)


def region_evidence(
    trials: Array, sampling: Sampling, views: Sequence[View], design: Relabellings, run: Map = map
) -> dict[str, Evidence]:
    """Return the evidence in the whitened mixtures of trials (n_electrodes, n_trials, ...).

    Each look gives two tests: of an effect in one mixture, and of one that is spread over them all.
    """
    joint = [view for view in views if view.joint]
    if len(trials) == 1 or not joint:
        return {}
    mixed = mixtures(trials)

    def see(tests: Array) -> list[tuple[Look, Array, Array]]:
        found = []
        for look in _looks(Batch(mixed[tests], sampling), joint):
            squares = _squares(look.values, design)
            found.append((look, _soft(squares, look, design), squares.sum(axis=0)))
        return found

    sums: dict[str, Array] = {}
    single: dict[str, list[Array]] = {}
    for found in run(see, _batches(len(mixed), mixed[0].size)):
        for look, evidence, squares in found:
            sums[look.name] = sums.get(look.name, 0.0) + squares
            single.setdefault(look.name, []).append(evidence)
    looks = {}
    for look, _, _ in found:
        assert look.prior is not None
        total, evenly = sums[look.name], np.full(len(mixed), 1 / len(mixed))
        # The sum over mixtures is taken as a scaled chi-square, with its own two moments.
        mean, variance = (f(total, axis=1, keepdims=True) + 1e-6 for f in (np.mean, np.var))
        dense = chi_square_evidence(total * 2 * mean / variance, 2 * mean**2 / variance)
        sparse = soft_maximum(np.concatenate(single[look.name]), evenly)
        both = [gumbel_scale(v, v) for v in (sparse, soft_maximum(dense, look.prior))]
        values = fuse(both, (_SPARSE, _DENSE))
        looks[look.name] = Evidence(look.weight, values[np.newaxis], total[np.newaxis, :, 0])
    return looks


def fuse_region(joint: dict[str, Evidence], single: dict[str, Evidence], members: Array) -> Fused:
    """Return a region's one test, from its `region_evidence` and that of its ``members`` alone."""
    own = {name: look._replace(values=look.values[members]) for name, look in single.items()}
    best = fuse_family(own).scores.max(axis=0, keepdims=True)
    return fuse_family(joint | {"electrode": Evidence(_SINGLE, best, np.empty((1, 0)))})


def join_families(tests: Sequence[Fused]) -> Fused:
    """Return single tests, such as regions', as one family in which all have the same share."""
    z = np.concatenate([test.z for test in tests])
    return Fused(z, z, {}, {})


def _batches(n_tests: int, n_values: int) -> list[Array]:
    """Split the tests into batches that fit the cache, whatever the number of threads."""
    step = int(np.clip(_BATCH_VALUES // n_values, 1, 8))
    return np.split(np.arange(n_tests), np.arange(step, n_tests, step))


def _looks(batch: Batch, views: Sequence[View]) -> Iterable[Look]:
    return (look for view in views for look in view.looks(batch))


def _evidence(look: Look, design: Relabellings) -> Evidence:
    if look.prior is None:
        values = np.array([_kernel_evidence(rows.T, design) for rows in look.values], np.float32)
        return Evidence(look.weight, values, np.empty((len(values), 0)))
    squares = _squares(look.values, design)
    return Evidence(look.weight, _soft(squares, look, design), squares[..., 0].copy())


def _soft(squares: Array, look: Look, design: Relabellings) -> Array:
    assert look.prior is not None
    return soft_maximum(chi_square_evidence(squares, len(design.weights)), look.prior)


def _squares(features: Array, design: Relabellings) -> Array:
    """Return z², summed over the contrasts: (..., n_trials) to (..., 1 + n_resamples)."""
    terms = design.collapse(_clipped(design.residuals(features)))
    size = np.sqrt(np.vecdot(terms, terms))[..., np.newaxis]
    # A feature that differs between trials only by rounding must not be scaled up.
    rounding = 1e-5 * np.abs(features).mean(axis=-1, keepdims=True) * terms.shape[-1] ** 0.5
    terms /= np.where(size > rounding, size, np.inf)
    flat = terms.reshape(-1, terms.shape[-1])
    squares = flat @ design.weights[0].T
    squares *= squares
    for contrast in design.weights[1:]:
        squares += np.square(flat @ contrast.T)
    return squares.reshape(*terms.shape[:-1], -1)


def _clipped(features: Array) -> Array:
    """Return the features around their median, cut short so that a blink cannot drown them."""
    centred = features - _median(features)
    distances = np.abs(centred)
    # The mean steps in where most trials are alike, as when an electrode was flat in them.
    limit = np.maximum(_CLIP * _median(distances), 0.1 * distances.mean(axis=-1, keepdims=True))
    return np.minimum(np.maximum(centred, -limit, out=centred), limit, out=centred)


def _median(values: Array) -> Array:
    # NumPy's vectorized sort is several times faster than its median.
    ordered, n = np.sort(values), values.shape[-1]
    return (ordered[..., [(n - 1) // 2]] + ordered[..., [n // 2]]) / 2


def _kernel_evidence(rows: Array, design: Relabellings) -> Array:
    """Return the evidence of the Gaussian kernel's MMD², which for a predictor is HSIC."""
    if len(rows) > _MOST_EXACT:
        terms = design.collapse(gaussian_features(rows.astype(float))[0].T)
        noise = terms @ terms.T
        values = np.square(design.weights @ terms.T).sum(axis=(0, 2))
    else:
        kernel = gaussian_matrix(rows)[0]
        # A trial's value with itself is replaced by what its other values would lead one to expect.
        means = (kernel.sum(axis=1) - kernel.diagonal()) / (len(rows) - 1)
        np.fill_diagonal(kernel, 2 * means - means.mean())
        noise = design.collapse(design.collapse(kernel).T)
        np.fill_diagonal(noise, 0)
        values = design.quadratic(noise)
    size = float(np.linalg.norm(noise))
    if size < 1e-5 * len(rows):
        return np.zeros(len(values))
    noise /= size
    # The chi-square of the same skewness, matched at its median.
    dof = len(design.weights) / np.clip(np.vdot(noise @ noise.T, noise), 0.04, 1) ** 2
    scaled = (values - np.median(values)) / size * np.sqrt(dof / len(design.weights))
    return chi_square_evidence(scaled + dof * (1 - 2 / (9 * dof)) ** 3, dof)
