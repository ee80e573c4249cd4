"""Find the electrodes at which two sets of trials differ, over one window."""

from typing import Any

import numpy as np
import pandas as pd

from .._core._resources import threads
from .._core._settings import takes
from .._core._typing import Array
from ..io._files import subject_name
from ..sensors._names import resolve_names
from ..stats._validate import as_penalties
from ..stats.conditions._scan import EFFECTS, Scan, maximum_pvalues, scan
from ..stats.views._features import band_power
from ._conditions import Conditions, load_conditions
from ._fused import choose_views
from ._result import ContrastResult
from ._settings import SCALP, ContrastSettings
from ._steps import Plan, describe, draw_design, prepare, score_columns, warned
from ._whole import fused_tests


@takes(ContrastSettings, without=("against_baseline", "baseline_end"))
def compare_conditions(
    a: Any,
    b: Any,
    *,
    recording: Any = None,
    name: str | None = None,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
    **options: Any,
) -> ContrastResult:
    """Test at each electrode whether two conditions' trials differ, and say how.

    The "fused" test looks at each trial's waveform, spectrum and distribution at once, and names
    what carried a finding. "rmmd" and "mmd" compare the trials as they are, as in the paper. All
    electrodes share one set of permutations,
    whose maximum holds the family-wise error. The whole scalp gets one further test.

    Parameters
    ----------
    a, b : mne.Epochs, path-like, str, or a list of them
        The two conditions: each one's epochs or file, or with ``recording`` its event names or
        metadata queries, such as ``"left"`` or ``"rt > 0.5"``. A list joins its members. In place
        of epochs, here and in ``recording``, may stand an ``EpochsSpectrum`` or an ``EpochsTFR``.
    recording : mne.Epochs, mne.io.Raw, path-like, a list of them, or None
        The recording that holds both conditions, or its runs. Nothing given is changed.
    tmin, tmax : float
        The window in seconds from the event, both ends included.
    paired : bool or str
        Whether the i-th trial of ``a`` belongs with the i-th of ``b``, or the metadata column whose
        value marks a pair. If one trial of a pair is left out, so is the other.
    within : str or None
        Permute only within each "run" of ``recording``, or within each value of a metadata column,
        such as a block, in each run. "auto" is "run" if there are several and each holds both
        conditions.
    unit : str
        What is permuted: each "trial"; each "block", an unbroken stretch of one condition; or the
        blocks that a metadata column (or "run") names. "auto" takes blocks if the conditions change
        far less often than in a random order. With too few blocks to reach ``alpha``, trials are
        permuted, and the summary opens with a warning.
    views : str, list of str, or None
        Restrict the fused test to some of "waveform", "spectrum" and "distribution". The default is
        all that the window allows, or for band power the spectrum within the bands.
    segment : float or None
        Cut continuous recordings, or the annotations that ``a`` and ``b`` name, into pieces of so
        many seconds, clear of bad stretches. Each piece is a trial, and the window is all of it.
    regions : dict or None
        Names with lists of electrodes. Each set gets one joint test, like the whole scalp.
    features : {"waveform", "band_power"}
        What describes a trial: its samples, or its log power in each band. Neither is z-scored.
    bands : dict or None
        For band power, names with their edges in Hz; by default theta, alpha, beta and gamma.
    events : str, list of str, or None
        Use only the trials of these events. A query on a continuous recording needs it.
    picks, exclude, montage, l_freq, h_freq, resample, reference, baseline, reject_uv
        As for `analyze_subject`, except that the recording's own reference stays by default.
    kappa : "auto", float or (float, float)
        RMMD's penalties. "auto" takes the more extreme of MMD² and the entropy contrast.
    n_permutations : int
        The number of relabellings. The smallest p-value is ``1 / (n_permutations + 1)``.
    alpha : float
        The family-wise level.
    name : str or None
        The subject's name in the report. The default is the file's.
    n_jobs : int
        Threads to use; -1 for every core. The results do not depend on it.
    rng : int, numpy.random.Generator or None
        The source of the permutations.
    verbose : bool or None
        Whether to show a progress bar. None shows one on long work in a terminal or notebook.

    Returns
    -------
    ContrastResult
        The tests and effect sizes, and methods to plot, export and save them.

    Raises
    ------
    InputError
        If the conditions share trials, differ in channels or sampling rate, or have too few trials
        for any p-value to reach ``alpha``.

    Warns
    -----
    ResultWarning
        If the conditions were prepared differently or cannot be told from time, their runs or pairs
        are in doubt, or a fixed kappa has no power. Warnings about the data are in the result's
        ``notes`` and ``summary()``.

    See Also
    --------
    compare_to_baseline : A window against the time before the event.
    compare_over_time : Sliding windows, and frequency bands.

    Examples
    --------
    >>> import eeg_rmmd as er
    >>> epochs = er.simulate_conditions(effect="power", n_trials=60, sfreq=128, source="C3").data
    >>> result = er.compare_conditions(epochs["a"], epochs["b"])
    >>> "C3" in result.significant["fused"]
    True
    >>> er.compare_conditions("a", "b", recording=epochs).significant == result.significant
    True
    """
    options |= {"a": a, "b": b}
    conditions, settings = prepare(ContrastSettings, recording, n_jobs, options)
    name = subject_name(a if recording is None else recording) if name is None else str(name)
    return warned(compare_trials(conditions, settings, name=name, n_jobs=n_jobs, verbose=verbose))


@takes(ContrastSettings, only=["baseline_end"])
def compare_to_baseline(
    a: Any,
    *,
    recording: Any = None,
    name: str | None = None,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
    **options: Any,
) -> ContrastResult:
    """Test at each electrode whether a window differs from the baseline of the same trials.

    The baseline is as long as the window. Each segment loses its own mean, so baseline correction
    changes nothing, and a shift that is constant over the whole window goes unseen.

    Parameters
    ----------
    a : mne.Epochs, path-like, str, or a list of them
        The trials: their epochs or file, or with ``recording`` event names or metadata queries.
    recording : mne.Epochs, mne.io.Raw, path-like, a list of them, or None
        The recording that holds them, or its runs.
    baseline_end : float
        When the baseline ends, in seconds from the event.
    name, n_jobs, verbose, **options
        As for `compare_conditions`, without ``paired`` and ``within``.

    Returns
    -------
    ContrastResult
        The result, in which the second condition is "baseline".

    Examples
    --------
    >>> import eeg_rmmd as er
    >>> epochs = er.simulate_subject(n_trials=60, sfreq=128, source="PO8").data
    >>> "PO8" in er.compare_to_baseline(epochs, tmax=0.2).significant["rmmd"]
    True
    """
    options |= {"a": a, "against_baseline": True}
    conditions, settings = prepare(ContrastSettings, recording, n_jobs, options)
    name = subject_name(a if recording is None else recording) if name is None else str(name)
    return warned(compare_trials(conditions, settings, name=name, n_jobs=n_jobs, verbose=verbose))


def run_contrast(source: Any, settings: ContrastSettings, **run: Any) -> ContrastResult:
    """Run the contrast on one subject's recording or runs. ``run`` is as for `compare_trials`."""
    return compare_trials(load_conditions(source, settings), settings, **run)


def compare_trials(
    conditions: Conditions,
    settings: ContrastSettings,
    *,
    name: str,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
) -> ContrastResult:
    """Test conditions that were loaded with the same settings."""
    names = conditions.ch_names
    regions = {SCALP: names} | {
        region: resolve_names(members, names, option=f"the region {region!r}")
        for region, members in (settings.regions or {}).items()
    }
    members = [np.array([names.index(member) for member in one]) for one in regions.values()]
    plan = draw_design(conditions, settings, 1, n_jobs)
    sampling, views = conditions.sampling(settings.used_bands.values()), ["spectrum"]
    if conditions.map_axes is None:
        views = choose_views(settings, sampling, len(conditions.times), plan.notes)
    single, joint = _kernel_tests(conditions, settings, plan, members, n_jobs, verbose)
    with threads(n_jobs) as run:
        fused = fused_tests(conditions, sampling, views, plan, members, settings.alpha, run)
    sizes = list(map(len, members))
    return ContrastResult(
        electrodes=_table({"electrode": names}, single, fused[0], settings),
        regions=_table({"region": list(regions), "n_electrodes": sizes}, joint, fused[1], settings),
        map_significant=fused[2],
        **describe(conditions, plan, settings, name, views),
    )


def _kernel_tests(
    conditions: Conditions,
    settings: ContrastSettings,
    plan: Plan,
    regions: list[Array],
    n_jobs: int | None,
    verbose: bool | None,
) -> tuple[Scan, Scan]:
    """Return RMMD's and MMD's tests of the electrodes, and of the regions."""
    penalties, bands = as_penalties(settings.kappa), settings.used_bands

    def features(electrode: int) -> Array:
        rows = conditions.rows(electrode)
        return band_power(rows, conditions.sfreq, bands) if bands else rows

    def run(rows: Any, n_units: int, verbose: bool | None) -> Scan:
        return scan(
            rows, n_units, plan.design, penalties, intervals=True, n_jobs=n_jobs, verbose=verbose
        )

    single = run(lambda electrode: [features(electrode)], len(conditions.ch_names), verbose)
    # In units of its own kernel width, a noisy electrode weighs no more than a quiet one.
    return single, run(
        lambda region: [np.hstack([features(e) / single.sigma[e, 0] for e in regions[region]])],
        len(regions),
        False,
    )


def _table(
    units: dict[str, Any], found: Scan, fused: dict[str, Any], settings: ContrastSettings
) -> pd.DataFrame:
    methods = {
        method: score_columns(scores) | {"pvalue_corrected": maximum_pvalues(scores).ravel()}
        for method, scores in found.methods.items()
    }
    tables = [
        {"method": method}
        | units
        | columns
        | {"significant": columns["pvalue_corrected"] <= settings.alpha}
        | dict(zip(EFFECTS, found.effects[:, 0].T, strict=True))
        for method, columns in (methods | {"fused": fused}).items()
    ]
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True)
