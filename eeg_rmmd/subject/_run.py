"""Find the electrodes that carry one subject's response."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .._core._resources import count_workers
from .._core._settings import recorded, takes
from ..io._files import subject_name
from ..results._notes import notes_table, warn_of
from ..results._storage import trial_provenance
from ..sensors._channels import require_positions
from ..sensors._groups import assign_groups
from ..sensors._names import resolve_names
from ..trials._load import load_trials
from ..trials._trials import Trials, explain_losses, overruled
from ._electrode_tests import check_fits, check_trials, examine_electrodes
from ._notes import analysis_notes
from ._result import SubjectResult
from ._settings import SubjectSettings
from ._tables import electrode_table, fdr_table, pair_table


@takes(SubjectSettings)
def analyze_subject(
    recording: Any,
    *,
    event_id: Mapping[str, int] | None = None,
    name: str | None = None,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
    **options: Any,
) -> SubjectResult:
    """Find the electrodes that carry a task's response, with RMMD and with MMD.

    Every electrode's single trials are compared with every other's, and with all others together.
    The electrode that responds best becomes the seed, and those that resemble it are
    categorized with it. Only afterwards are they set against the expected regions.

    Parameters
    ----------
    recording : mne.Epochs, mne.io.Raw, path-like, or a list of them
        One subject's data; a list holds runs to be joined. It is not changed.
    events : str, list of str, array of shape (n_events, 3), or None
        The events to use, by name; "left" also selects "left/valid". None takes all the trials of
        epochs, or a continuous recording's only kind of event. A Raw also takes an MNE array.
    event_id : dict or None
        Names for the codes of an events array or a trigger channel. Only these are used.
    visual_field : "left", "right", "both" or None
        Where the stimulus was. It sets the groups and the FDRs, never the finding. None is "left",
        as in the paper, and the report then says that this was assumed.
    tmin, tmax : float
        The window in seconds from the event, both ends included.
    picks, exclude : list of str
        The electrodes to analyse (by default all good EEG), and ones to treat as bad.
    montage : str, path-like, mne.channels.DigMontage or None
        Positions, for a recording that has neither its own nor 10-05 names.
    l_freq, h_freq : float or None
        The edges of the band to keep, in Hz. The filter runs before the window is cut.
    resample : float or None
        A new sampling rate, in Hz.
    reference : "average", "file" or list of str
        The average of all good electrodes, the recording's own reference, or named electrodes.
    baseline : "auto", (float, float) or None
        The interval whose mean is subtracted. "auto" is -0.2 to 0 s for continuous recordings, and
        leaves epochs as they are. It has no effect on waveforms that are z-scored by trial.
    reject_uv : float or None
        Drop trials whose peak-to-peak in the window exceeds this many microvolts at any electrode.
    features : {"waveform", "band_power"}
        What describes a trial: its samples, or its log power in each band. The response and the
        seed always come from the waveform.
    bands : dict or None
        For band power, names with their edges in Hz. The default is theta (4 to 8), alpha (8 to
        13), beta (13 to 30) and gamma (30 to 45).
    scaling : "trial", "electrode", "none" or None
        Z-score within each trial, over each electrode's trials, or not at all. None is "trial" for
        waveforms and "none" for band power.
    kappa : "auto", float or (float, float)
        RMMD's penalties. "auto" takes the more extreme of MMD² and the entropy contrast. One number
        gives the same p-values as MMD.
    null : {"moments", "permutation", "asymptotic"}
        As for `pairwise_test`. With "asymptotic", MMD keeps the moments null.
    n_permutations : int
        Sign flips for the test of a response, and for ``null="permutation"`` and
        ``correction="max"``.
    alpha : float
        The level of every family of tests.
    correction : {"sidak", "holm", "fdr_bh", "max", "none"}
        For the one-vs-all and the pairwise tests. It does not change what is categorized.
    seed_electrode : str or None
        The electrode to compare the others with, in place of the one that responds best.
    seed_rule : {"size", "repeatability"}
        "size" whitens the trials in time, and takes the electrode whose response's repeatability
        times its size is largest. "repeatability" judges the response on the trials as they are,
        and by that alone, as release 0.1 did. It can take a response's opposite pole.
    rule : {"margin", "combined", "nearer", "retained"}
        "margin" compares mean features. It takes a similarity above 2/3, or one above 1/2 at less
        than half the distance from the seed to the rest. The others compare kernel embeddings.
        "retained" is the paper's: the test against the seed does not reject. "nearer" takes a
        similarity above 1/2. "combined", the default of release 0.1, takes one above 2/3, and asks
        the test from 1/2 to 2/3.
    stability : bool
        Whether to repeat the choice in 200 random halves of the trials, to say how sure it is.
    n_patterns : int
        Above 1, the rule is repeated on the responsive electrodes that are left.
    groups : dict, pandas.DataFrame, path-like or None
        Your own groups A1, A2 and A3: a table, a mapping such as `groups_from_anatomy` returns, or
        a NIfTI mask or FreeSurfer label in MNI space.
    block_size : "auto", int or None
        How to keep the cost linear in the trials. "auto" gives the full statistic up to 500 trials,
        and above that a low-rank feature map. A number sums the statistics over interleaved blocks
        of that many trials, which loses more power. None always gives the full statistic.
    name : str or None
        The subject's name in the report. The default is the file's.
    n_jobs : int
        Threads to use; -1 for every core. The results do not depend on it.
    rng : int, numpy.random.Generator or None
        The source of the sign flips and of the halves.
    verbose : bool or None
        Whether to show a progress bar. None shows one on long work in a terminal or notebook.

    Returns
    -------
    SubjectResult
        The categorized electrodes, the tables, and methods to plot and save them.

    Warns
    -----
    ResultWarning
        If a family of tests could not have rejected. Warnings about the data are in the result's
        ``notes`` and ``summary()``.

    Examples
    --------
    >>> import eeg_rmmd as er
    >>> epochs = er.simulate_subject(n_trials=60, sfreq=128, source="PO8").data
    >>> result = er.analyze_subject(epochs, visual_field="left")
    >>> "PO8" in result.categorized["rmmd"]
    True
    """
    events = options.get("events")
    event_array = events if isinstance(events, np.ndarray) and events.ndim == 2 else None
    if event_array is not None:
        options["events"] = None
    settings = SubjectSettings.parse(**options)
    count_workers(n_jobs)
    fits = partial(check_fits, settings=settings, n_jobs=n_jobs)
    trials = load_trials(recording, settings, event_array=event_array, event_id=event_id, fits=fits)
    name = subject_name(recording) if name is None else str(name)
    result = analyze_trials(trials, settings, name=name, n_jobs=n_jobs, verbose=verbose)
    warn_of(result.notes, ["no power"])
    return result


def run_subject(source: Any, settings: SubjectSettings, **run: Any) -> SubjectResult:
    """Analyse one subject's recording or runs. ``run`` is as for `analyze_trials`."""
    fits = partial(check_fits, settings=settings, n_jobs=run.get("n_jobs"))
    return analyze_trials(load_trials(source, settings, fits=fits), settings, **run)


def analyze_trials(
    trials: Trials,
    settings: SubjectSettings,
    *,
    name: str,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
) -> SubjectResult:
    """Analyse trials that `load_trials` made with the same settings."""
    names, field = list(trials.ch_names), settings.visual_field or "left"
    if settings.groups is None:
        require_positions(trials.ch_names, trials.positions)
    # The groups come first only so that a bad table fails early.
    groups, group_notes = assign_groups(names, trials.positions, field, settings.groups)
    group_of = dict(zip(names, groups, strict=True))
    chosen = settings.seed_electrode
    if chosen is not None:
        (chosen,) = resolve_names(chosen, names, option="seed_electrode")
    seed_index = None if chosen is None else names.index(chosen)
    with explain_losses(trials.notes):
        check_trials(len(trials.data), settings.alpha)

    found = examine_electrodes(trials.data, trials.sfreq, seed_index, settings, n_jobs, verbose)

    choice = found.methods["rmmd"].categorization
    steady = choice.steadiness
    rival = None if steady is None else steady.rival_seed
    notes = [*trials.notes, *group_notes, *analysis_notes(found, trials, settings)]
    used = overruled(trials.notes) | {
        "bands": settings.used_bands if settings.features == "band_power" else None,
        "scaling": settings.used_scaling,
        "seed_electrode": chosen,
        "visual_field": field,
        "groups": None if settings.groups is None else group_of,
    }
    (lead_mean, mean), (lead_sem, sem) = (
        np.split(values, [-len(trials.times)], axis=1) for values in trials.shown()
    )
    return SubjectResult(
        name=name,
        seed=None if choice.seed is None else names[choice.seed],
        electrodes=electrode_table(found, names, groups),
        pairs=pair_table(found, names),
        fdr=fdr_table(found, group_of),
        notes=notes_table(notes),
        ch_names=names,
        positions=trials.positions,
        times=trials.times,
        mean=mean,
        sem=sem,
        n_trials=len(trials.data),
        n_blocks=found.n_blocks,
        sigma=found.sigma,
        settings=recorded(settings.model_copy(update=used))
        | {"visual_field_chosen": settings.visual_field is not None},
        provenance=trial_provenance(trials),
        pattern_share=None if steady is None else steady.share,
        rival_seed=None if rival is None else names[rival],
        rival_share=None if steady is None else steady.rival_share,
        lead_mean=lead_mean,
        lead_sem=lead_sem,
        unit=trials.unit,
        rank=found.rank,
    )
