"""The ``cohort`` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Exit, Option

from . import _options as opt

if TYPE_CHECKING:
    from ..study._study import Study


def cohort(
    study: Annotated[
        Path, Argument(metavar="STUDY.toml", help="The study file. `eeg-rmmd init` writes one.")
    ],
    dry_run: Annotated[
        bool, Option("--dry-run", help="Check the study, and list what would run and why.")
    ] = False,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder to write to.  [default: the study's]")
    ] = None,
    engine: Annotated[
        Literal["local", "serial", "dask", "slurm"] | None,
        Option(help="Where to run. Results do not depend on it.  [default: the study's]"),
    ] = None,
    n_jobs: Annotated[
        int | None, Option(help="Local workers; -1 for one a core.  [default: the study's]")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
    ] = None,
    quiet: opt.Quiet = False,
) -> None:
    """Run a whole study: every subject, then the group statistics.

    A rerun redoes only what has changed. If any subject fails, the others go on, and the exit
    status is 1.
    """
    from ..study._run import run_loaded
    from ..study._study import load_study

    loaded = load_study(
        study,
        out=out,
        engine=engine or ("dask" if scheduler else None),
        n_jobs=n_jobs,
        scheduler=scheduler,
    )
    if dry_run:
        _print_plan(loaded)
        return
    result = run_loaded(loaded, verbose=False if quiet else None, talk=True)
    print(result.summary())
    print(f"Report: {loaded.out / 'report.html'}")
    if result.failed:
        raise Exit(1)


def _print_plan(study: "Study") -> None:
    from .._core._words import count, list_names
    from ..study._plan import make_plan
    from ..study._run import check_out, list_steps
    from ..study._settings import Slurm

    check_out(study)
    plan = make_plan(study)
    steps = list_steps(plan)
    name, step, reason = (steps[key].str.len().max() for key in ("subject", "step", "reason"))
    for row in steps.itertuples():
        action = "run " if row.run else "skip"
        print(
            f"{action}  {row.subject:{name}}  {row.step:{step}}  {row.reason:{min(reason, 40)}}  "
            f"{row.recordings}"
        )
    for label, pair in plan.comparisons.items():
        for arm, names in zip(pair.labels, pair.names, strict=True):
            print(f"Comparison {label}, {arm} ({len(names)}): {list_names(names)}")
    for note in plan.notes:
        print(f"Warning: {note.message}")
    n_run, engine = steps.loc[steps["run"], "subject"].nunique(), study.settings.used_engine
    print(
        f"{n_run:,} of {count(len(plan.tasks), 'subject')} would run, on the engine {engine}. "
        f"The results go to {study.out}"
    )
    if engine == "slurm":
        from ..study._slurm import job_script

        slurm = study.settings.slurm or Slurm()
        print(f"\nUp to {count(slurm.jobs, 'job')} would be submitted, each with this script:\n")
        print(job_script(slurm, study.out), end="")
