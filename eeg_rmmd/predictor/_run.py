"""Find the electrodes whose trials go with a value, such as the reaction time."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core._progress import progress
from .._core._resources import count_workers, threads
from .._core._settings import takes
from .._core._typing import Array
from ..contrast._fused import carrier_columns
from ..contrast._steps import warned
from ..contrast.general import _steps as steps
from ..io._files import subject_name
from ..stats.conditions._carriers import carrier
from ..stats.conditions._general import Lead, Question, run_tests
from ..stats.designs._predictor import SHAPES, ranks
from ..trials._trials import Trials
from ._result import PredictorResult
from ._sample import draw_designs, load_sample
from ._settings import PredictorSettings
from ._text import carried, step_of, tercile_names
from ._values import name_arrays


@takes(PredictorSettings)
def relate_to(
    epochs: Any,
    predictor: Any,
    *,
    covariates: Any = (),
    name: str | None = None,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
    **options: Any,
) -> PredictorResult:
    """Test at each electrode, and over the scalp, whether the trials go with a value of each.

    The test is the fused one of `compare_conditions`. It finds relations that rise or fall with
    the value's rank, and U-shaped ones. Trials that lack a value are left out, with a note.

    Parameters
    ----------
    epochs : mne.Epochs, mne.io.Raw, path-like, or a list of them
        The trials, or a recording's runs. Nothing given is changed.
    predictor : str or array, shape (n_trials,)
        A metadata column, a formula of columns such as "log(rt)", or "trial" for the trial's
        number. In a continuous recording, an event's name gives the seconds until that event. An
        array follows the trials as given, before any is left out here.
    covariates : str, array, a list or dict of them, or pandas.DataFrame
        What to hold equal, each given like ``predictor``; an array of two dimensions has one in
        each column. Text counts as categories, and "trial_type" is the trial's event.
    unit : str
        What is relabelled. "auto" keeps the predictor's blocks or its drift over time, if it has
        any, and "block" does so always. "trial" never does. A metadata column (or "run") names
        blocks. If that leaves too little to reach ``alpha``, trials are permuted, with a warning.
    within : str or None
        Permute only within each "run", or within each value of a metadata column in each run, so
        that their differences do not count. "auto" is "run", if the predictor varies in a run.
    tmin, tmax, views, segment, regions, features, bands, events
        As for `compare_conditions`.
    picks, exclude, montage, l_freq, h_freq, resample, reference, baseline, reject_uv
        As for `compare_conditions`.
    n_permutations, alpha, name, n_jobs, rng, verbose
        As for `compare_conditions`.

    Returns
    -------
    PredictorResult
        The tests, the slopes and the averages by tercile, and methods to plot and save them.

    Raises
    ------
    InputError
        If the predictor is constant, is no number, follows from the covariates, or has too few
        values for any p-value to reach ``alpha``.

    Warns
    -----
    ResultWarning
        If the predictor cannot be told from time.

    See Also
    --------
    compare_many : Conditions without an order.

    Examples
    --------
    >>> import eeg_rmmd as er
    >>> import numpy as np
    >>> epochs = er.simulate_conditions(
    ...     effect="power", n_trials=60, sfreq=128, source="C3", montage="biosemi16"
    ... ).data
    >>> rating = epochs.events[:, 2] + np.random.default_rng(0).normal(0, 0.2, len(epochs))
    >>> "C3" in er.relate_to(epochs, rating, covariates="trial").significant["fused"]
    True
    """
    count_workers(n_jobs)
    predictor, covariates, arrays = name_arrays(predictor, covariates)
    settings = PredictorSettings.parse(**options, predictor=predictor, covariates=covariates)
    name = subject_name(epochs) if name is None else str(name)
    run: dict[str, Any] = {"n_jobs": n_jobs, "verbose": verbose}
    return warned(run_predictor(epochs, settings, name=name, arrays=arrays, **run))


def run_predictor(
    source: Any,
    settings: PredictorSettings,
    *,
    name: str,
    n_jobs: int | None = 1,
    verbose: bool | None = None,
    arrays: Mapping[str, pd.Series] | None = None,
) -> PredictorResult:
    """Run the test on one subject's recording or runs. ``arrays`` stand in for metadata."""
    trials, predictor, _, notes = sample = load_sample(source, settings, arrays or {})
    steps.check_fit(trials, settings, len(SHAPES), len(SHAPES), n_jobs)
    plan, blocks = draw_designs(sample, settings)
    question = steps.ask(trials, settings, notes)
    with threads(n_jobs) as run:

        def shown(task: Any, parts: Any) -> Iterator[Any]:
            yield from progress(run(task, parts), "Electrodes", total=len(parts), verbose=verbose)

        tested = run_tests(question, plan.designs, list(SHAPES.values()), shown)
    values, nuisance = predictor.values, predictor.nuisance
    terciles, residuals = _terciles(values), nuisance(values)
    means, slope = nuisance.means(terciles), residuals / (residuals @ residuals)
    bend = (means[0] + means[-1]) / 2 - means[len(means) // 2]
    step = step_of(note.kind for note in notes)
    explain = partial(_explain, question, trials, (slope, bend), settings.predictor, step)
    slopes = steps.averages(trials, slope[np.newaxis])
    is_kept = plan.drifts or blocks is not None
    unit = "trial" if not is_kept else "block" if settings.unit == "auto" else settings.unit
    return PredictorResult(
        name=name,
        conditions=tercile_names(values, terciles),
        n_blocks=None if blocks is None else [len(np.unique(blocks))],
        predictor=settings.predictor,
        values=values,
        slope=slopes["mean"][0],
        before_slope=slopes["before_mean"][0],
        power_slope=slopes["log_power"][0] if "log_power" in slopes else None,
        **steps.tables(tested, question, trials, settings, explain),
        **steps.averages(trials, means),
        **steps.describe(trials, terciles, predictor.strata, question, settings, notes, unit=unit),
    )


def _terciles(values: Array) -> Array:
    """Return each value's third of the ranks. Ties stay together, and both ends have a group."""
    levels, index = np.unique(values, return_inverse=True)
    if len(levels) <= 3:
        return index
    thirds = np.unique((3 * ranks(values)).astype(int), return_inverse=True)[1]
    return (
        thirds
        if thirds.max() == 2
        else np.digitize(index, [len(levels) / 3 - 0.5, 2 * len(levels) / 3 - 0.5])
    )


def _explain(
    question: Question,
    trials: Trials,
    shares: tuple[Array, Array],
    name: str,
    step: str,
    leads: list[Lead],
) -> dict[str, Any]:
    """Return what carried the tests: a slope, or for a U the outer thirds less the middle one."""
    carriers = [
        carrier(
            x.look,
            {x.look: x.squares},
            question.rows(x.electrode),
            shares[x.design],
            question.sampling,
        )
        for x in leads
    ]
    table = pd.DataFrame(carrier_columns(carriers, trials.times[0], trials.unit))
    table.insert(0, "shape", [list(SHAPES)[lead.design] for lead in leads])
    is_slope = np.array([lead.design == 0 for lead in leads])
    for unit in ("uv", "db"):
        table.insert(
            len(table.columns) - 1, f"slope_{unit}", table[f"difference_{unit}"].where(is_slope)
        )
        table[f"difference_{unit}"] = table[f"difference_{unit}"].mask(is_slope)
    words = [carried(row, name, trials.unit, step) for row in table.itertuples()]
    return dict(table.assign(carried_by=pd.array(words, dtype=str)).items())
