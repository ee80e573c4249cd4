"""The ``benchmark speed`` command."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Option

from . import _options as opt


def speed(
    only: Annotated[
        list[str] | None,
        Option(
            metavar="PART",
            help="Run only these: floor, subject, test, time, growth, long, start, blocks.",
        ),
    ] = None,
    n_rounds: Annotated[
        int | None, Option(min=1, help="How often to time each call.  [default: the manual's]")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the tables here too.")] = None,
    quiet: opt.Quiet = False,
) -> None:
    """Time the analyses, beside the hardware's floor, hyppo and MNE.

    It takes about half an hour, on simulated data, and needs two idle cores.
    """
    from .._core._progress import progress
    from ..benchmarks._speed import PARTS, Sizes, measure
    from ._parts import check_tables, choose_parts, write_tables

    parts = choose_parts(only, PARTS)
    sizes = Sizes() if n_rounds is None else Sizes(n_rounds=n_rounds)
    check_tables(out, "speed benchmark", parts)
    if {"subject", "test"} & set(parts) and not find_spec("hyppo"):
        print('hyppo is left out. To add it: python -m pip install ".[benchmark]"')
    tables = {}
    for part in progress(parts, "Measuring", verbose=False if quiet else None):
        tables[part] = table = measure(part, sizes)
        text = table.to_string(index=False, float_format="{:,.3f}".format, na_rep="n/a")
        print(f"\n{part}: {PARTS[part].__doc__}\n{text}", flush=True)
    write_tables(out, "speed benchmark", tables)
