"""Run a study: every subject, then the group statistics."""

import errno
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from filelock import FileLock, Timeout

from .._core._errors import InputError, warn
from .._core._folders import check_folder, finish_folder
from .._core._progress import is_shown, progress
from .._core._resources import count_workers
from .._core._typing import PathLike
from .._core._words import count, list_names
from ..cohort._result import CohortResult
from ..cohort._run import ANALYSIS
from ._cohort import BIDS_FILES, write_cohort
from ._local import Engine, LocalEngine, Lost
from ._plan import Plan, make_plan, survey
from ._records import Hashes
from ._study import Study, load_study
from ._work import Outcome, run_subject

_LOCK = ".eeg-rmmd-run-lock"


def run_study(
    study: PathLike | Mapping[str, Any],
    *,
    out: PathLike | None = None,
    engine: Literal["local", "serial", "dask", "slurm"] | None = None,
    n_jobs: int | None = None,
    client: Any = None,
    verbose: bool | None = None,
) -> CohortResult:
    """Analyse every subject of a study, then compute and write the group results.

    Only what has changed since the last run is done again, so a run that was interrupted goes on
    where it stopped. A subject that fails is recorded with its cause, and the others go on.

    Parameters
    ----------
    study : path-like or dict
        A study file, such as ``eeg-rmmd init`` writes, or a dict with the same keys. Paths start
        from the file's folder; in a dict, from the working directory.
    out : path-like or None
        An output folder in place of the study's.
    engine : "local", "serial", "dask", "slurm" or None
        Where to run, in place of the study's choice: in worker processes on this machine, in this
        very process, on the study's Dask scheduler, or in SLURM jobs. Results do not depend on it.
    n_jobs : int or None
        The number of local workers, in place of the study's; -1 for one a core.
    client : distributed.Client, str or None
        A Dask client or a scheduler's address to run on. Its workers must see the same files.
    verbose : bool or None
        Whether to show progress. None shows it in a terminal or a notebook.

    Returns
    -------
    CohortResult
        The group results, as they were written to the output folder.

    Warns
    -----
    ResultWarning
        If any subject failed. The result's ``failed`` has the causes.

    See Also
    --------
    plan_study : List what would run, and why.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import eeg_rmmd as er
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for n in (1, 2):
    ...         made = er.simulate_subject(n_trials=60, sfreq=128, montage="biosemi32", rng=n)
    ...         _ = made.data.save(f"{folder}/simulated{n}-epo.fif", verbose=False)
    ...     study = {"files": f"{folder}/*.fif", "out": f"{folder}/out", "subject_reports": False}
    ...     er.run_study(study, engine="serial")
    <CohortResult | 'Study', 2 subjects ok, 0 failed, 32 electrodes>
    """
    address = client if isinstance(client, str) else None
    loaded = load_study(
        study,
        out=out,
        engine="dask" if address else engine,
        n_jobs=n_jobs,
        scheduler=address,
    )
    result = run_loaded(loaded, client=None if address else client, verbose=verbose)
    if failed := result.failed:
        name, cause = next(iter(failed.items()))
        warn(
            f"{count(len(failed), 'subject')} failed ({list_names(list(failed))}). {name}: {cause}"
        )
    return result


def plan_study(study: PathLike | Mapping[str, Any], *, out: PathLike | None = None) -> pd.DataFrame:
    """Check a study, and list what `run_study` would do and why. Nothing is written.

    Parameters
    ----------
    study : path-like or dict
        As for `run_study`.
    out : path-like or None
        An output folder in place of the study's.

    Returns
    -------
    pandas.DataFrame
        A row for each subject's analysis and for each of its contrasts: ``subject, step, run``
        (whether it would), ``reason`` and ``recordings``.
    """
    loaded = load_study(study, out=out)
    return list_steps(make_plan(loaded))


def list_steps(plan: Plan) -> pd.DataFrame:
    """Return the table of `plan_study`."""
    return pd.DataFrame(
        {
            "subject": task.name,
            "step": "analysis" if step == ANALYSIS else f"contrast {step}",
            "run": bool(reason),
            "reason": reason or "up to date",
            "recordings": ", ".join(file.name for file in task.recordings),
        }
        for task in plan.tasks
        for step, reason in survey(task)[0].items()
    )


def check_out(study: Study) -> None:
    """Refuse an output folder that holds someone else's files, before any long work."""
    names = ["result.json", "report.html", *(f"{name}.tsv" for name in CohortResult._tables)]
    check_folder(study.out, "cohort", [*names, *(BIDS_FILES if study.settings.is_bids else ())])


def run_loaded(
    study: Study, *, client: Any = None, verbose: bool | None = None, talk: bool = False
) -> CohortResult:
    """Run a validated study. ``talk`` prints its stages even where nobody seems to watch."""

    def say(message: str) -> None:
        if is_shown(verbose) or (talk and verbose is None):
            print(message, file=sys.stderr, flush=True)

    check_out(study)
    plan = make_plan(study)
    try:
        with _only_run(study.out, say), closing(_engine(study, client, say)) as engine:
            outcomes = _run_subjects(study, plan, engine, say, verbose)
            return write_cohort(study, plan, outcomes, engine)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise OSError(
            error.errno,
            f"The disk is full, so the group results in {study.out} were not updated. The finished "
            "subjects are kept: free some space, and run the study again",
        ) from error


def _run_subjects(
    study: Study, plan: Plan, engine: Engine, say: Callable[[str], None], verbose: bool | None
) -> list[Outcome]:
    outcomes, waiting = [], []
    for index, task in enumerate(progress(plan.tasks, "Checking subjects", verbose=verbose)):
        for step in task.steps:
            finish_folder(task.folder_of(step))
        reasons, outcome = survey(task)
        outcomes.append(outcome)
        if any(reasons.values()):
            waiting.append(index)
    say(
        f"{count(len(outcomes), 'subject')}: {len(waiting):,} to run, "
        f"{len(outcomes) - len(waiting):,} up to date."
    )
    try:
        finished = engine.run(run_subject, [plan.tasks[index] for index in waiting])
        for place, outcome in progress(finished, "Subjects", total=len(waiting), verbose=verbose):
            outcomes[waiting[place]] = (
                Outcome(outcome.cause) if isinstance(outcome, Lost) else outcome
            )
    finally:
        known = {path: entry for one in outcomes for path, entry in one.hashes.known.items()}
        Hashes(known).save(study.out)
    return outcomes


def _engine(study: Study, client: Any, say: Callable[[str], None]) -> Engine:
    settings = study.settings
    if client is not None and not hasattr(client, "nthreads"):
        raise InputError(
            f"client is a distributed.Client or an address, not {type(client).__name__}."
        )
    if client is not None or settings.used_engine in ("dask", "slurm"):
        from ._dask import DaskEngine

        return DaskEngine(settings, study.out, client, say)
    return (
        Engine()
        if settings.used_engine == "serial"
        else LocalEngine(count_workers(settings.n_jobs))
    )


@contextmanager
def _only_run(out: Path, say: Callable[[str], None]) -> Iterator[None]:
    """Wait until no other run uses the folder. The system frees the lock of a run that dies."""
    out.mkdir(parents=True, exist_ok=True)
    lock = FileLock(out / _LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        say(f"Another run is writing to {out}. Waiting for it to end.")
        lock.acquire(poll_interval=0.2)
    try:
        yield
    finally:
        lock.release()
