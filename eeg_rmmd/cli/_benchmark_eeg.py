"""The ``benchmark eeg`` command."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from .._core._errors import InputError
from .._core._paths import user_path
from . import _options as opt

_KIND = "eeg benchmark"


def eeg(
    only: Annotated[
        list[str] | None,
        Option(metavar="PART", help="Run only these: power, levels, real, coverage, timing."),
    ] = None,
    preset: Annotated[
        Literal["quick", "standard"], Option(help="About 4 or about 25 minutes on one core.")
    ] = "quick",
    n_repetitions: Annotated[
        int | None, Option(min=1, help="One count for every part, in place of the preset's.")
    ] = None,
    data: Annotated[
        Path | None,
        Option(
            metavar="DIR", envvar="EEG_RMMD_DATA", help="The public recordings, for the part real."
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the tables here, and resume from here.")
    ] = None,
    n_jobs: opt.NJobs = 1,
    rng: opt.Rng = 0,
    quiet: opt.Quiet = False,
) -> None:
    """Measure contrasts' power, error rates and speed.

    Their rivals are MNE's cluster test and t-max. --only timing takes under a minute, and needs an
    idle core.
    """
    from ..benchmarks import _eeg as benchmark
    from ..benchmarks._eeg_levels import real_files
    from ..benchmarks._runner import Runner
    from ._parts import check_tables, choose_parts, write_tables

    parts = choose_parts(only, benchmark.PARTS)
    if not only and data is None:
        parts.remove("real")
    if "real" in parts:
        if data is None:
            raise InputError(
                "The part real needs the public recordings: name their folder with --data."
            )
        real_files(data)
    check_tables(out, _KIND, parts)
    runner = Runner(rng, out and user_path(out) / ".cache", n_jobs, False if quiet else None)
    tables = {}
    for part in parts:
        if part == "timing":
            tables[part] = benchmark.measure_time(benchmark.TimingSize(), rng)
        else:
            count = n_repetitions or benchmark.PRESETS[preset][part]
            tables[part] = benchmark.measure(part, runner, count, data)
        print(benchmark.describe(part, tables[part]), end="\n\n", flush=True)
    if not only and data is None:
        print("The error rates on real recordings were left out: they need --data.")
    write_tables(out, _KIND, tables)
