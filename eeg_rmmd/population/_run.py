"""Find where and when conditions differ across subjects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._settings import recorded, takes
from .._core._typing import Array
from ..contrast._export import neighbours
from ..contrast._settings import SCALP
from ..results._notes import notes_table, warn_of
from ..results._signed import SignedMap
from ..results._storage import provenance
from ..sensors._names import resolve_names
from ..stats._validate import as_generator
from ..stats.inference._clusters import grid_edges
from ..stats.subjects._designs import Arms, Signs
from ..stats.subjects._population import Found, Tests, scan_electrodes, scan_points
from ..trials._window import AUTO_BASELINE
from . import _tables as tables
from ._checks import check_reach, size_notes
from ._result import PopulationResult
from ._sample import Sample, arrange, load_sample
from ._settings import PopulationSettings
from ._text import weighted_sum
from ._views import count_notes, scaling, testable, view_of

_IN_DOUBT = ("repeated subjects", "preparation", "times", "unit", "trial counts")


@takes(PopulationSettings)
def compare_population(
    a: Any,
    b: Any = None,
    *,
    name: str | None = None,
    verbose: bool | None = None,
    **options: Any,
) -> PopulationResult:
    """Test where and when conditions differ in the population that the subjects come from.

    Each subject gives one signed difference, of mean waveforms or of mean log power, so trial
    counts may differ freely. The whole scalp, named regions, each electrode, and each electrode at
    each time or frequency are tested by flipping the subjects' signs.

    Parameters
    ----------
    a, b : list, or dict of lists
        Lists with an entry for each subject, in the same order. An entry is an ``mne.Evoked``,
        ``mne.Epochs``, a file of either, a list of runs, MNE's spectrum or time-frequency
        power, or a subject's contrast (the result or its folder). Without ``b``, ``a`` is tested
        against zero. A dict of lists names several conditions: they are summed by ``weights``, or
        else two are subtracted, and three or more are tested for any difference.
    events, picks, exclude, montage, l_freq, h_freq, resample, reference, baseline, reject_uv
        As for `compare_conditions`. Spectra, power and results only take the choice of electrodes.
    tmin, tmax : float
        The window in seconds, both ends included; by default from the event to the data's end.
    conditions : list of str or None
        For entries that hold several conditions, such as ``-ave.fif`` files: the averages' names,
        event names or metadata queries to take from each. They are treated as a dict's are.
    weights : dict, list of float, or None
        A weight for each condition, such as ``[1, -1, -1, 1]`` for an interaction.
    paired : bool
        False takes ``a`` and ``b`` as two groups of different people. If they are dicts, or with
        ``conditions``, the groups are compared on their within-subject difference.
    labels : (str, str) or None
        What to call ``a`` and ``b``.
    subjects : list of str or None
        The subjects' names; for two groups, those of ``a`` first. By default, their files' names.
    segment : float or None
        Cut continuous recordings into pieces of so many seconds, and test their spectra.
    fmin, fmax : float or None
        The frequencies to test: by default 2 to 45 Hz of single trials, and all of a spectrum.
    views : "waveform", "spectrum", or None
        What to test in single trials or results. By default both, and the waveform counts more.
    regions : dict or None
        Names with lists of electrodes. Each set gets one joint test, like the whole scalp.
    correction : {"max", "cluster"}
        For the tests at each time or frequency: the largest t, or the heaviest cluster.
    cluster_alpha : float
        The uncorrected two-sided p-value at which a point joins a cluster.
    n_permutations : int
        The number of random relabellings. If there are no more sign flips than that, all are used.
    alpha : float
        The family-wise level.
    rng : int, numpy.random.Generator or None
        The source of the relabellings.
    name : str or None
        The report's title.
    verbose : bool or None
        Whether to show a progress bar. None shows one on long work in a terminal or notebook.

    Returns
    -------
    PopulationResult
        The tests, grand averages and effect sizes, and methods to plot, export and save them.

    Raises
    ------
    InputError
        If paired lists differ in length, a person is there twice, sampling rates or times differ,
        or there are too few subjects for any p-value to reach ``alpha``.

    Warns
    -----
    ResultWarning
        If the conditions were prepared differently, or subjects' identities or units are in doubt.

    See Also
    --------
    compare_conditions : Two conditions in one subject.
    run_study : From a folder of recordings to this test.

    Examples
    --------
    >>> import eeg_rmmd as er
    >>> options = {"size": 12, "n_trials": 20, "sfreq": 128, "montage": "biosemi16", "source": "Pz"}
    >>> cohort = [er.simulate_conditions(**options, rng=seed).data for seed in range(8)]
    >>> result = er.compare_population([e["b"] for e in cohort], [e["a"] for e in cohort])
    >>> result.pvalue < 0.05, "Pz" in result.significant
    (True, True)
    """
    settings = PopulationSettings.parse(**options)
    result = run_population(a, b, settings, name=name, verbose=verbose)
    warn_of(result.notes, _IN_DOUBT)
    return result


def run_population(
    a: Any, b: Any, settings: PopulationSettings, *, name: str | None, verbose: bool | None
) -> PopulationResult:
    """Load and test the subjects, with validated settings."""
    arms = arrange(a, b, settings)
    sizes = [len(next(iter(lists.values()))) for lists in arms]
    drawing = settings.n_permutations, as_generator(settings.rng)
    design = Signs(sizes[0], *drawing) if len(arms) == 1 else Arms(sizes[0], sizes[1], *drawing)
    check_reach(design, sizes, settings)
    sample = load_sample(arms, settings, is_mapping=isinstance(a, Mapping), verbose=verbose)
    return _test(testable(sample), design, settings, name)


def _test(
    sample: Sample, design: Signs | Arms, settings: PopulationSettings, name: str | None
) -> PopulationResult:
    names, alpha = sample.ch_names, settings.alpha
    regions = {SCALP: np.arange(len(names))} | {
        region: np.flatnonzero(
            np.isin(names, resolve_names(own, names, option=f"the region {region!r}"))
        )
        for region, own in (settings.regions or {}).items()
    }
    views = {view: view_of(sample, one) for view, one in sample.maps.items()}
    found = scan_electrodes(list(views.values()), list(regions.values()), design)
    order = np.lexsort((-found.electrodes.z, found.electrodes.corrected))
    # Each electrode's view, and where in it the strongest shape lies.
    places = [
        (view := list(views)[index], *views[view].bank.extent(feature))
        for index, feature in zip(found.electrodes.view, found.best, strict=True)
    ]
    means = np.stack([_mean_in(sample.maps[v], e, *at) for e, (v, *at) in enumerate(places)], -1)
    weights = _shown_weights(sample, means[..., order[0]])
    label = weighted_sum(sample.conditions, weights, sample.arms)
    values = np.tensordot(means, weights, (1, 0))
    present = np.isfinite(values)

    tests, averages = [], []
    clustered = settings.correction == "cluster"
    adjacent = _adjacent(sample.positions, needed=clustered)
    for view, one in sample.maps.items():
        edges = grid_edges(adjacent, *views[view].values.shape[-2:], across_bands=True)
        level = settings.cluster_alpha if clustered else None
        points = scan_points(views[view].values, design, edges, alpha, level)
        effects = np.einsum("sc...,c->s...", one.values, weights)
        averages.append(tables.averages(sample, view, effects, label))
        difference = averages[-1]["mean"].to_numpy()[-effects[0].size :].reshape(effects[0].shape)
        tests.append(tables.points(sample, view, points, difference[..., one.n_lead :], alpha))
    units = {view: one.unit for view, one in sample.maps.items()}
    electrodes = pd.DataFrame(
        {"electrode": names, "n_subjects": present.sum(axis=0)}
        | _decisions(found.electrodes, list(views), alpha)
    ).join(pd.DataFrame(tables.extent(sample.maps[view], *at) for view, *at in places))
    main = next(iter(sample.maps.values()))
    notes = [*sample.notes, *count_notes(sample), *size_notes(main, sample.names)]
    used = tables.extent(main, slice(None), slice(None))
    window = {key: float(used[key]) if main.times is not None else None for key in ("tmin", "tmax")}
    applied: dict[str, Any] = dict(window)
    if settings.baseline == "auto":
        applied["baseline"] = AUTO_BASELINE if sample.continuous else None
    every_test = pd.concat(tests, ignore_index=True)
    return PopulationResult(
        name=str(name or label),
        label=label,
        conditions=sample.conditions,
        weights=weights.tolist(),
        any_differ=len(sample.contrasts) > 1,
        groups=sample.arms,
        n_subjects=sample.sizes,
        n_relabellings=design.n_resamples + design.exhaustive,
        exact=design.exhaustive,
        scaling=scaling(sample, main),
        regions=_region_table(sample, regions, found, weights, alpha),
        electrodes=electrodes.assign(
            **tables.estimate(sample.split(values)),
            unit=electrodes["view"].map(units),
            optimistic=True,
        ),
        clusters=tables.clusters(every_test, units),
        tests=every_test,
        averages=pd.concat(averages, ignore_index=True),
        subjects=_subject_table(sample, present.sum(axis=1), values[:, order[0]]),
        values=values,
        notes=notes_table(notes),
        ch_names=names,
        positions=sample.positions,
        settings=recorded(settings.model_copy(update=applied)),
        provenance=provenance(sample.inputs),
    )


def _mean_in(one: SignedMap, electrodes: Any, rows: slice, samples: slice) -> Array:
    return one.values[..., one.n_lead :][:, :, electrodes, rows, samples].mean(axis=(-2, -1))


def _shown_weights(sample: Sample, means: Array) -> Array:
    """Return the contrast or, of several conditions, the two farthest apart in ``means``."""
    if len(sample.contrasts) == 1:
        return sample.contrasts[0]
    # The projection leaves out whatever of the means the test does not see.
    projection = np.linalg.pinv(sample.contrasts) @ sample.contrasts
    levels = projection @ tables.estimate(sample.split(means))["difference"]
    weights = projection[levels.argmax()] - projection[levels.argmin()]
    return np.round(weights / (np.abs(weights).max() or 1), 9)


def _adjacent(positions: Array, *, needed: bool) -> Array:
    """Return the neighbouring electrodes. Stretches under the maximum can do without."""
    try:
        return neighbours(positions)
    except InputError:
        if needed:
            raise
        return np.zeros((len(positions), len(positions)), bool)


def _decisions(tests: Tests, views: list[str], alpha: float) -> dict[str, Any]:
    return {
        "z": tests.z,
        "pvalue": tests.pvalue,
        "pvalue_corrected": tests.corrected,
        "significant": tests.corrected <= alpha,
        "view": np.take(views, tests.view).tolist(),
    }


def _region_table(
    sample: Sample, regions: dict[str, Array], found: Found, weights: Array, alpha: float
) -> pd.DataFrame:
    """Return the regions' tests, and the main view's mean over each in the whole window."""
    main, everything = next(iter(sample.maps.values())), slice(None)
    effects = np.tensordot(_mean_in(main, everything, everything, everything), weights, (1, 0))
    means = np.column_stack(
        [
            np.ma.masked_invalid(effects[:, own]).mean(axis=1).filled(np.nan)
            for own in regions.values()
        ]
    )
    return pd.DataFrame(
        {"region": list(regions), "n_electrodes": list(map(len, regions.values()))}
        | {"n_subjects": np.isfinite(means).sum(axis=0)}
        | _decisions(found.regions, list(sample.maps), alpha)
        | tables.estimate(sample.split(means))
        | {"unit": main.unit, "optimistic": len(sample.contrasts) > 1}
    )


def _subject_table(sample: Sample, n_electrodes: Array, values: Array) -> pd.DataFrame:
    columns: dict[str, Any] = {"subject": sample.names}
    if sample.arms:
        columns["group"] = np.repeat(sample.arms, sample.sizes).tolist()
    columns |= {
        "n_trials": sample.n_trials.sum(axis=1),
        "fewest_trials": sample.n_trials.min(axis=1),
    }
    return pd.DataFrame(columns | {"n_electrodes": n_electrodes, "difference": values})
