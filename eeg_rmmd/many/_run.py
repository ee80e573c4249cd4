"""Find the electrodes at which any of several conditions differ, and which of them do."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._core._errors import InputError
from .._core._notes import Note
from .._core._progress import progress
from .._core._resources import count_workers, threads
from .._core._settings import takes
from .._core._words import list_names
from ..contrast._fused import carrier_columns
from ..contrast._steps import warned
from ..contrast.general import _steps as steps
from ..io._files import subject_name
from ..stats.conditions import _many as many
from ..stats.conditions._carriers import carrier
from ..stats.conditions._general import Lead, Question, Tested, run_tests
from ..stats.designs._scores import Nuisance, condition_design
from ._conditions import Conditions, linked, load_conditions
from ._result import ManyResult
from ._settings import REST_NAME, ManySettings


@takes(ManySettings)
def compare_many(
    conditions: Any,
    *,
    recording: Any = None,
    name: str | None = None,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
    **options: Any,
) -> ManyResult:
    """Test at each electrode, and over the scalp, whether any of several conditions differ.

    The test is the fused one of `compare_conditions`. Follow-ups then compare each condition with
    the rest, and each pair, and are corrected as one family.

    Parameters
    ----------
    conditions : dict or list
        Each condition's name, with its epochs, its file, or a list of them. With ``recording``,
        each name with its event names or metadata queries, or just a list of those.
    recording : mne.Epochs, mne.io.Raw, path-like, a list of them, or None
        The recording that holds all the conditions, or its runs. Nothing given is changed.
    paired : bool or str
        Whether the i-th trials of all conditions belong together, or the metadata column that
        marks such partners. If one of them is left out, so are the others.
    tmin, tmax, within, unit, views, segment, regions, features, bands, events
        As for `compare_conditions`.
    picks, exclude, montage, l_freq, h_freq, resample, reference, baseline, reject_uv
        As for `compare_conditions`.
    n_permutations, alpha, name, n_jobs, rng, verbose
        As for `compare_conditions`.

    Returns
    -------
    ManyResult
        The tests and their follow-ups, and methods to plot and save them.

    Raises
    ------
    InputError
        If a condition is empty, two share trials or differ in channels or sampling rate, or there
        are too few trials for any p-value to reach ``alpha``.

    Warns
    -----
    ResultWarning
        If the conditions were prepared differently or cannot be told from time, or if follow-ups
        have too few trials to find anything.

    See Also
    --------
    relate_to : A number for each trial, or conditions that have an order.

    Examples
    --------
    >>> import eeg_rmmd as er
    >>> epochs = er.simulate_conditions(
    ...     effect="power", n_trials=60, sfreq=128, source="C3", montage="biosemi16"
    ... ).data
    >>> a, b = epochs["a"], epochs["b"]
    >>> result = er.compare_many({"odd": a[::2], "even": a[1::2], "other": b})
    >>> "C3" in result.significant["fused"]
    True
    >>> result.differing
    [('odd', 'other'), ('even', 'other')]
    """
    count_workers(n_jobs)
    source = recording
    if recording is None:
        if not isinstance(conditions, Mapping):
            raise InputError(
                "Give each condition's name with its trials, as in {'low': epochs['low'], ...}. "
                "To compare events or metadata queries, give the recording as recording=."
            )
        source, conditions = conditions, {key: str(key) or "?" for key in conditions}
    settings = ManySettings.parse(**options, conditions=conditions)
    first = next(iter(source.values())) if recording is None else recording
    name = subject_name(first) if name is None else str(name)
    return warned(run_many(source, settings, name=name, n_jobs=n_jobs, verbose=verbose))


def run_many(
    source: Any,
    settings: ManySettings,
    *,
    name: str,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
) -> ManyResult:
    """Run the test on one subject's recording or runs, or on a mapping of names to their own."""
    trials, labels, strata, _, notes = conditions = load_conditions(source, settings)
    names, number = list(settings.conditions), settings.n_permutations
    n_comparisons, seed = len(many.comparisons(len(names))), steps.draw_seed(settings)
    steps.check_fit(trials, settings, len(names), n_comparisons + 1, n_jobs)
    labelling, n_blocks = _relabelling(conditions, settings)
    design = condition_design(*labelling, number, seed)
    sizes = list_names(np.bincount(labels).tolist())
    steps.check_reach(design, settings.alpha, f"{sizes} trials", notes)
    question = steps.ask(trials, settings, notes)
    with threads(n_jobs) as run:
        overall = run_tests(question, [design], run=run)
        each = many.follow_ups(question, labelling, number, seed, run)
        found = list(progress(each, "Follow-ups", total=n_comparisons, verbose=verbose))
    notes += _reach_notes(found, settings.alpha, "blocks" if n_blocks else "trials")
    explain = _Explainer(question, conditions, names, found)
    used = {
        "unit": "trial" if not n_blocks else "block" if settings.unit == "auto" else settings.unit
    }
    return ManyResult(
        name=name,
        conditions=names,
        n_blocks=n_blocks,
        distances=many.distances(overall.electrodes, found),
        **steps.tables(overall, question, trials, settings, explain.overall),
        **_follow_up_tables(overall, explain, settings),
        **steps.averages(trials, Nuisance(strata).means(labels)),
        **steps.describe(trials, labels, strata, question, settings, notes, **used),
    )


def _relabelling(
    conditions: Conditions, settings: ManySettings
) -> tuple[many.Labelling, list[int] | None]:
    """Return what is permuted, and each condition's blocks if those are. Note which it is."""
    _, labels, strata, blocks, notes = conditions
    of_trials = many.Labelling(labels, strata)
    if blocks is None:
        return of_trials, None
    of_blocks = many.Labelling(labels, strata, blocks.index)
    if settings.paired:
        # Blocks that are linked by partners are swapped together.
        sets = linked(blocks.index, strata)
        of_blocks = many.Labelling(labels, sets, sets * (labels.max() + 1) + labels)
    index = np.asarray(of_blocks.blocks)
    counts = [len(np.unique(index[labels == label])) for label in np.unique(labels)]
    if min(counts) < 2 or condition_design(*of_blocks, 0, 0).shortfall(settings.alpha):
        notes.insert(0, blocks.too_few(settings.alpha))
        return of_trials, None
    notes.insert(0, blocks.used(counts))
    return of_blocks, counts


def _reach_notes(found: list[many.FollowUp], alpha: float, units: str) -> list[Note]:
    """Warn if the observed labelling recurs among the follow-ups' draws too often to stand out."""
    floors = np.array([one.floor for one in found])
    if not (n_blind := int(np.sum(floors > alpha / len(found)))):
        return []
    message = (
        f"So few {units} can change places that {n_blind} of the {len(found)} follow-ups can "
        "hardly be significant after correction, however large the difference. Their finding "
        "nothing says nothing."
    )
    return [Note("warning", "no power", "follow-ups", message)]


class _Explainer:
    """Says what carried tests, by the difference between two conditions there."""

    def __init__(
        self,
        question: Question,
        conditions: Conditions,
        names: list[str],
        found: list[many.FollowUp],
    ) -> None:
        self.question, self.trials, self.found = question, conditions.trials, found
        self.names, self._shares = [*names, REST_NAME], {}
        for a, b, own, *_ in found:
            means = Nuisance(conditions.strata[own]).means(conditions.labels[own] == a)
            self._shares[a, b] = means[1] - means[0]

    def overall(self, leads: list[Lead]) -> dict[str, Any]:
        """Return the columns for the test of all conditions, from the pair that differs most."""

        def size(pair: many.FollowUp, lead: Lead) -> float:
            look = pair.tested.electrodes.looks[lead.look]
            if not lead.squares.size:
                return look.values[lead.electrode, 0]
            return look.squares[lead.electrode, lead.squares.argmax()]

        pairs = [one for one in self.found if one.b != many.REST]
        return self.columns(leads, [pairs[np.argmax([size(x, y) for x in pairs])] for y in leads])

    def columns(self, leads: list[Lead], compared: list[many.FollowUp]) -> dict[str, Any]:
        """Return what carried each lead, as its comparison's first condition less the second."""
        carriers = [
            carrier(
                lead.look,
                {lead.look: lead.squares},
                self.question.rows(lead.electrode)[one.trials],
                self._shares[one.a, one.b],
                self.question.sampling,
            )
            for lead, one in zip(leads, compared, strict=True)
        ]
        sides = {"a": [self.names[x.a] for x in compared], "b": [self.names[x.b] for x in compared]}
        return sides | carrier_columns(carriers, self.trials.times[0], self.trials.unit)


def _follow_up_tables(
    overall: Tested, explain: _Explainer, settings: ManySettings
) -> dict[str, pd.DataFrame]:
    found = explain.found
    single = many.follow_up_pvalues([one.tested.electrodes for one in found], overall.electrodes)
    joint = many.follow_up_pvalues([one.tested.regions for one in found], overall.regions)

    def tables(index: int) -> dict[str, pd.DataFrame]:
        one, corrected = found[index], (single[index], joint[index])
        return steps.tables(
            one.tested,
            explain.question,
            explain.trials,
            settings,
            lambda leads: explain.columns(leads, [one] * len(leads)),
            corrected,
        )

    parts, joined = list(map(tables, range(len(found)))), {}
    for name, key in (("follow_ups", "electrodes"), ("region_follow_ups", "regions")):
        table = pd.concat([part[key] for part in parts], ignore_index=True)
        joined[name] = table[list(dict.fromkeys(["method", "a", "b", *table]))]
    return joined
