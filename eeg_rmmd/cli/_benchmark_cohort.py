"""The ``benchmark cohort`` command."""

from pathlib import Path
from typing import Annotated

from typer import Option

from . import _options as opt

_KIND, _PARTS = "cohort benchmark", ("timing", "levels")


def cohort(
    only: Annotated[
        list[str] | None, Option(metavar="PART", help="Run only these: timing, levels.")
    ] = None,
    small: Annotated[int, Option(min=1, help="Subjects in the small cohort.")] = 10,
    large: Annotated[int, Option(min=2, help="Subjects in the large cohort.")] = 100,
    paper_size: Annotated[
        bool, Option(help="Also time three subjects of the paper's size, with their reports.")
    ] = True,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the tables here too.")] = None,
    quiet: opt.Quiet = False,
) -> None:
    """Time simulated studies, and check the group tests' levels.

    It takes about seven minutes, and needs two idle cores and 300 MB in the temporary folder.
    """
    from ..benchmarks._cohort import describe, run_benchmark
    from ..benchmarks._cohort_levels import simulate_levels
    from ._parts import check_tables, choose_parts, write_tables

    parts = choose_parts(only, _PARTS)
    check_tables(out, _KIND, parts)
    tables, verbose = {}, False if quiet else None
    if "timing" in parts:
        tables["timing"] = run_benchmark(small, large, paper_size=paper_size, verbose=verbose)
        print(describe(tables["timing"]), end="\n\n", flush=True)
    if "levels" in parts:
        tables["levels"] = simulate_levels(verbose=verbose)
        print(tables["levels"].to_string(index=False, float_format="{:.3f}".format))
    write_tables(out, _KIND, tables)
