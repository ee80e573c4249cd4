"""The command ``eeg-rmmd benchmark paper``."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from . import _options as opt


def paper(
    out: opt.Out,
    preset: Annotated[
        Literal["quick", "standard", "paper"],
        Option(
            help="quick: a few minutes. standard: 1,000 repetitions for the main figures, about 80 "
            "minutes on one core. paper: the paper's own counts, about a day."
        ),
    ] = "quick",
    only: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Run only this: table1, table2, kappa, type1, eeg, levels, combinations, fourier, "
            "tuning or planning. Repeat, or use commas.",
        ),
    ] = None,
    n_repetitions: Annotated[
        int | None, Option(metavar="N", help="One count for every experiment, not the preset's.")
    ] = None,
    data: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The folder with covertype.csv and flare.data2.  [default: $EEG_RMMD_DATA, or "
            "else download them once]",
        ),
    ] = None,
    n_jobs: opt.NJobs = 1,
    rng: opt.Rng = 0,
    quiet: opt.Quiet = False,
) -> None:
    """Repeat the paper's experiments, as tables and figures. A stopped run resumes."""
    from ..benchmarks._paper._run import benchmark_paper
    from ..benchmarks._paper._tables import summary

    tables = benchmark_paper(
        out,
        preset=preset,
        only=opt.split_names(only),
        n_repetitions=n_repetitions,
        data=data,
        n_jobs=n_jobs,
        rng=rng,
        verbose=False if quiet else None,
    )
    print(f"{summary(tables)}Report: {out / 'report.html'}")
