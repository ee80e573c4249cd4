"""The ``benchmark cohort`` command."""

from pathlib import Path
from typing import Annotated

from typer import Option

from . import _options as opt


def cohort(
    small: Annotated[int, Option(min=1, help="Subjects in the small cohort.")] = 10,
    large: Annotated[int, Option(min=2, help="Subjects in the large cohort.")] = 100,
    paper_size: Annotated[
        bool, Option(help="Also time three subjects of the paper's size, with their reports.")
    ] = True,
    levels: Annotated[
        bool, Option("--levels", help="Simulate the group tests' error rates instead.")
    ] = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the table here too.")] = None,
    quiet: opt.Quiet = False,
) -> None:
    """Time whole studies of simulated subjects: by size, by workers, and unchanged.

    It takes about four minutes, and needs two idle cores and 300 MB in the temporary folder.
    """
    from .._folders import check_folder, write_folder
    from .._tsv import write_tsv
    from ..benchmarks._cohort import describe, run_benchmark
    from ..benchmarks._cohort_levels import simulate_levels

    if out is not None:
        check_folder(out, "cohort benchmark", ["cohort.tsv"])
    verbose = False if quiet else None
    if levels:
        table = simulate_levels(verbose=verbose)
        print(table.to_string(index=False, float_format="{:.3f}".format))
    else:
        table = run_benchmark(small, large, paper_size=paper_size, verbose=verbose)
        print(describe(table))
    if out is not None:
        with write_folder(out, "cohort benchmark") as folder:
            write_tsv(table, folder / "cohort.tsv")
