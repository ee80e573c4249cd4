"""Test whether subjects share a signed effect: over regions, at each electrode and each point.

Whatever is computed for an electrode uses that electrode's values alone. So a strong effect
elsewhere cannot mark it, and the maximum holds the family-wise error whichever electrodes are
silent.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core._typing import Array
from ..inference._clusters import largest_masses, observed_clusters
from ..inference._evidence import normal_scores
from ..inference._pvalues import TIE_ENGINE, TIE_SINGLE, max_pvalues, resampled_pvalue
from ._bank import Bank
from ._designs import Arms, Signs, UnequalArms, chunks

_TINY = np.float32(1e-30)
# What a normal score loses in any view but the first, which so keeps three quarters of alpha.
_HANDICAP = 0.5


@dataclass(frozen=True, eq=False)
class View:
    """One description of the subjects' effects, such as the waveform."""

    # (n_subjects, n_components, n_electrodes, n_freqs, n_times), NaN for a missing electrode. The
    # test that any of several conditions differ has several components: orthonormal contrasts.
    values: Array
    bank: Bank
    # (n_subjects, n_electrodes): what each subject's values are divided by, before they are summed
    # over time. A flip of the subject's sign must not change it.
    scales: Array | None = None


class Tests(NamedTuple):
    """One family of tests."""

    z: Array
    view: Array  # the index of the view that gave z
    pvalue: Array
    corrected: Array


class Found(NamedTuple):
    """The tests of the sets of electrodes and of each electrode."""

    regions: Tests
    electrodes: Tests
    best: Array  # (n_electrodes,): the feature of its view's bank that shows the effect


class Points(NamedTuple):
    """The test at every point of a view. Arrays have the shape (n_electrodes, n_points)."""

    t: Array  # for several components, the root of F
    pvalue: Array
    corrected: Array
    cluster: Array  # from 1, the heaviest first; 0 for none


def scan_electrodes(views: Sequence[View], regions: Sequence[Array], design: Signs | Arms) -> Found:
    """Test each electrode and each region, which lists electrodes, on all views at once.

    The first region stands alone, and the others are a family.
    """

    def scan(null: Signs | Arms) -> list[Array]:
        return list(map(np.stack, zip(*(_scan(v, regions, null) for v in views), strict=True)))

    peaks, sums, best = scan(design)
    found = _decide(peaks, sums, regions)
    if second := _second_null(design, views[0].values):
        other_peaks, other_sums, _ = scan(second)
        other_peaks[..., 0], other_sums[..., 0] = peaks[..., 0], sums[..., 0]
        found = [
            one._replace(
                pvalue=np.maximum(one.pvalue, two.pvalue),
                corrected=np.maximum(one.corrected, two.corrected),
            )
            for one, two in zip(found, _decide(other_peaks, other_sums, regions), strict=True)
        ]
    return Found(found[0], found[1], best[found[1].view, np.arange(best.shape[1])])


def scan_points(
    values: Array, design: Signs | Arms, edges: Array, alpha: float, cluster_alpha: float | None
) -> Points:
    """Run a t-test at every point, corrected by the maximum or, with its level, by clusters.

    Under the maximum, a cluster is a connected stretch of significant points of one sign.
    """
    values = _normalized(values.reshape(*values.shape[:3], -1))
    sizes = design.sizes(np.isfinite(values[:, 0, :, 0]))[..., np.newaxis]
    n, n_components = sizes.min(axis=0).astype(np.float32), values.shape[1]

    def scores(difference: Array, variance: Array) -> Array:
        # A sum over its root sum of squares: bounded by the root of n, so that an electrode which
        # few subjects have cannot own the maximum.
        squares = np.einsum("rkef,rkef->ref", difference, difference)
        if design.studentized:
            variance = ((n - 1) * variance + squares) / n
        size = difference[:, 0] if n_components == 1 else np.sqrt(squares)
        return size / np.sqrt(variance + _TINY)

    def as_t(z: Array) -> Array:
        return z * np.sqrt((n - 1) / np.maximum(n - z * z, 1e-6 * n))

    moments = design.moments(values)
    z = scores(*moments(slice(0, 1)))[0]
    t, least = as_t(z), np.abs(z) - TIE_ENGINE * (1 + np.abs(z))
    dof = n_components * (sizes - 1).sum(axis=0)
    critical = np.sqrt(special.fdtri(n_components, dof, 1 - (cluster_alpha or alpha)))
    number, masses = _signed_clusters(t / critical, edges, 1)
    pvalue, corrected = np.zeros(z.shape), np.zeros(z.shape)
    for null in filter(None, (design, _second_null(design, values))):
        moments = moments if null is design else null.moments(values)
        exceeding, largest = np.ones(z.shape), []
        for rows in chunks(design.n_resamples, values[0].size):
            flipped = scores(*moments(slice(rows.start + 1, rows.stop + 1)))
            sizes = np.abs(flipped)
            exceeding += np.count_nonzero(sizes >= least, axis=0)
            if cluster_alpha is None:
                largest.append(sizes.max(axis=(1, 2)))
            else:
                ratios = (as_t(flipped) / critical).reshape(len(flipped), -1).T.astype(np.float32)
                largest.append(
                    np.maximum(*(largest_masses(r, edges, 1) for r in (ratios, -ratios)))
                )
        ranked = np.sort(np.concatenate(largest))
        tested = least if cluster_alpha is None else np.append(0, masses)[number] * (1 - TIE_SINGLE)
        above = len(ranked) - np.searchsorted(ranked, tested)
        pvalue = np.maximum(pvalue, exceeding / (1 + len(ranked)))
        corrected = np.maximum(corrected, (1 + above) / (1 + len(ranked)))
    if cluster_alpha is None:
        number = _signed_clusters(np.where(corrected <= alpha, t, 0), edges, 0)[0]
    return Points(t.astype(float), pvalue, corrected, number)


def _scan(view: View, regions: Sequence[Array], design: Signs | Arms) -> tuple[Array, Array, Array]:
    """Return the electrodes' and the regions' statistics, with the relabellings last."""
    values = view.values
    if view.scales is not None:
        scales = np.where(view.scales > 0, view.scales, np.inf)
        values = values / scales[:, np.newaxis, :, np.newaxis, np.newaxis]
    values, n_rows = _normalized(values), 1 + design.n_resamples
    of_features = design.moments(view.bank.apply(values))
    families = view.bank.families
    n = design.sizes(np.isfinite(values[:, 0, :, 0, 0])).T.astype(np.float32)
    pooling = np.eye(families.max() + 1, dtype=np.float32)[families]
    pooling /= pooling.sum(axis=0)
    peaks = np.empty((values.shape[2], n_rows))
    for rows in chunks(n_rows, values.shape[1] * values.shape[2] * len(families)):
        difference, variance = of_features(rows)
        raw = np.einsum("rkef,rkef->ref", difference, difference)
        # A few subjects give a poor variance. Features of one width share theirs.
        pooled = variance @ pooling + _TINY
        if not design.studentized:
            # About zero, the variance holds the effect too. One that fills the whole window would
            # stop at z² = n, so it is taken out, but only as the subjects near full agreement.
            agreement = np.square((raw @ pooling) / (n * pooled))
            pooled = pooled * np.maximum(1 - agreement * agreement, 1e-3)
        squares = raw / pooled[..., families]
        if rows.start == 0:
            observed = squares[0].argmax(axis=-1), raw[0].astype(float), variance[0].astype(float)
            best = np.array(list(map(view.bank.fit, *observed)))
        top = squares.max(axis=-1, keepdims=True)
        soft = np.exp(np.maximum(squares - top, -30)).mean(axis=-1)
        peaks[:, rows] = (top[..., 0] + np.log(soft)).T
    return peaks, _sums(values.reshape(*values.shape[:3], -1), regions, design), best


def _sums(values: Array, regions: Sequence[Array], design: Signs | Arms) -> Array:
    """Return each region's summed squared differences over their summed variances."""
    sums = np.empty((len(regions), 1 + design.n_resamples))
    if isinstance(design, Signs):
        # That is 1 plus a multiple of the inner products of different subjects' effects.
        for index, region in enumerate(regions):
            flat = np.nan_to_num(values[:, :, region], copy=False).reshape(len(values), -1)
            products = flat @ flat.T
            sums[index] = np.vecdot(design.signs @ products, design.signs)
            sums[index] /= products.trace() + _TINY
        return sums
    members = np.stack([np.isin(np.arange(values.shape[2]), region) for region in regions])
    moments = design.moments(values)
    for rows in chunks(sums.shape[1], values[0].size):
        difference, variance = moments(rows)
        squares = np.einsum("rkef,rkef->er", difference, difference).astype(float)
        sums[:, rows] = members @ squares / (members @ variance.sum(axis=-1).T + _TINY)
    return sums


def _decide(peaks: Array, sums: Array, regions: Sequence[Array]) -> list[Tests]:
    """Fuse statistics of shape (n_views, n_tests, 1 + n_resamples) over their views."""
    maxima = np.stack([peaks[:, region].max(axis=1) for region in regions], axis=1)
    # The sum finds a broad effect, and the strongest electrode a focal one.
    joint = _scores(_scores(sums) + _scores(maxima))
    fused = joint.max(axis=0)
    corrected = resampled_pvalue(fused[:, 0], fused[:, 1:], TIE_SINGLE)
    if len(regions) > 1:
        corrected[1:] = max_pvalues(fused[1:], TIE_SINGLE, uncorrected=corrected[1:])
    # All electrodes of a view share one scale, that of their maximum. An electrode's own would be
    # widened by the very effect that it has.
    largest = peaks.max(axis=1)
    scaled = _scores(largest)
    observed = np.stack(
        [
            np.interp(own[:, 0], np.sort(heights), np.sort(scores), left=-np.inf)
            for own, heights, scores in zip(peaks, largest, scaled, strict=True)
        ]
    )
    family = resampled_pvalue(
        np.maximum(observed.max(axis=0), -99), scaled.max(axis=0)[1:], TIE_SINGLE
    )
    single = _scores(peaks)
    view = np.where(family < 0.5, observed.argmax(axis=0), single[..., 0].argmax(axis=0))
    return [
        _tests(joint, joint[..., 0].argmax(axis=0), corrected),
        _tests(single, view, family),
    ]


def _tests(scores: Array, view: Array, corrected: Array) -> Tests:
    fused = scores.max(axis=0)
    pvalue = resampled_pvalue(fused[:, 0], fused[:, 1:], TIE_SINGLE)
    return Tests(fused[:, 0], view, pvalue, np.maximum(corrected, pvalue))


def _scores(statistics: Array) -> Array:
    """Return normal scores for statistics of shape (n_views, ..., 1 + n_resamples)."""
    spread = statistics.std(axis=-1, keepdims=True)
    # A statistic that relabelling moves only by rounding is no evidence at all.
    moves = spread > 1e-5 * np.abs(statistics).max(axis=-1, keepdims=True)
    scores = normal_scores(statistics / np.where(moves, spread, np.inf))
    scores[1:] -= _HANDICAP
    return scores


def _second_null(design: Signs | Arms, values: Array) -> Arms | None:
    return UnequalArms.if_needed(design, values) if isinstance(design, Arms) else None


def _normalized(values: Array) -> Array:
    """Return values of order one, whose squares float32 can hold whatever their unit."""
    return values / (max(np.nanmax(values), -np.nanmin(values)) or 1)


def _signed_clusters(t: Array, edges: Array, threshold: float) -> tuple[Array, Array]:
    """Return each point's cluster and the clusters' masses. No cluster has both signs."""
    (up, high), (down, low) = (observed_clusters(s * t.ravel(), edges, threshold) for s in (1, -1))
    masses = np.append(high, low)
    order = np.argsort(-masses, kind="stable")
    renumbered = np.append(0, np.argsort(order) + 1)
    return renumbered[np.where(down > 0, down + len(high), up)].reshape(t.shape), masses[order]
