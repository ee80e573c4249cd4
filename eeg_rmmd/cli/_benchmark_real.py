"""The ``benchmark real`` command."""

import importlib
from pathlib import Path
from typing import Annotated

from typer import Option

from .._core._errors import InputError
from .._core._paths import user_path
from ..benchmarks import _real
from . import _options as opt


def real(
    only: Annotated[
        list[str] | None, Option(metavar="PART", help=f"Run only these: {', '.join(_real.PARTS)}.")
    ] = None,
    data: Annotated[
        Path | None,
        Option(metavar="DIR", envvar="EEG_RMMD_DATA", help="The folder of public recordings."),
    ] = None,
    n_repetitions: Annotated[
        int | None, Option(min=1, help="One count for every part.  [default: the manual's]")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write each part's tables and figures here, and resume here."),
    ] = None,
    n_jobs: opt.NJobs = 1,
    rng: opt.Rng = 0,
    quiet: opt.Quiet = False,
) -> None:
    """Measure power and error rates on real recordings, beside the usual tests."""
    from .._core._folders import check_folder, write_folder
    from .._core._tsv import write_tsv
    from ..benchmarks._runner import Runner
    from ._parts import choose_parts

    parts, kind = choose_parts(only, _real.PARTS), "real benchmark"
    if data is None or not (data := user_path(data)).is_dir():
        raise InputError(
            ("This needs the public recordings" if data is None else f"There is no folder {data}")
            + ": name their folder with --data, or in EEG_RMMD_DATA."
        )
    if out is not None:
        out = user_path(out)
        for part in parts:
            check_folder(out / part, kind)
    runner = Runner(rng, out and out / ".cache", n_jobs, False if quiet else None)
    for part in parts:
        module = importlib.import_module(f".{part}", _real.__name__)
        tables = module.measure(data, runner, n_repetitions)
        print(module.describe(tables), end="\n\n", flush=True)
        if out is not None:
            with write_folder(out / part, kind) as folder:
                for name, table in tables.items():
                    write_tsv(table, folder / f"{name}.tsv")
                if hasattr(module, "draw"):
                    module.draw(tables, folder)
