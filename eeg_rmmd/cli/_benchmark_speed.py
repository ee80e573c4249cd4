"""The ``benchmark speed`` command."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Option

from .._core._errors import import_extra
from . import _options as opt


def speed(
    only: Annotated[
        list[str] | None,
        Option(metavar="PART", help="Run only these: subject, test, growth, start, blocks."),
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the tables here too.")] = None,
    quiet: opt.Quiet = False,
) -> None:
    """Time the tests, beside the hardware's floor and hyppo.

    It takes about twelve minutes, on simulated data, and needs two idle cores.
    """
    from .._core._progress import progress
    from ..benchmarks._speed import PARTS, Sizes, measure
    from ._parts import check_tables, choose_parts, write_tables

    parts = choose_parts(only, PARTS)
    if {"growth", "start"} & set(parts):
        import_extra("psutil", "benchmark")
    check_tables(out, "speed benchmark", parts)
    if not find_spec("hyppo"):
        print('hyppo is left out. To add it: python -m pip install ".[benchmark]"')
    tables = {}
    for part in progress(parts, "Measuring", verbose=False if quiet else None):
        tables[part] = table = measure(part, Sizes())
        text = table.to_string(index=False, float_format="{:,.3f}".format, na_rep="n/a")
        print(f"\n{part}: {PARTS[part].__doc__}\n{text}", flush=True)
    write_tables(out, "speed benchmark", tables)
