"""The ``many`` command."""

import re
from typing import Annotated, Any

from typer import Option

from . import _options as opt
from ._contrast import contrast
from ._flags import Flag, Names, run_and_save, with_flags

# The flags that mean what they do in a contrast.
AS_IN_A_CONTRAST = {
    key: vars(contrast)["flags"][1][key] for key in ("within", "unit", "views", "segment", "events")
}


def _parse_conditions(values: list[str]) -> dict[str, list[str]]:
    """Return each condition's events and queries by its name. A name that recurs joins them."""
    conditions: dict[str, list[str]] = {}
    for value in values:
        named = re.fullmatch(r"([\w -]+)=(?!=)(.+)", value)
        name, word = (named[1].strip(), named[2]) if named else (value, value)
        conditions.setdefault(name, []).append(word)
    return conditions


@with_flags(
    conditions=Flag(
        "An event or a metadata query, with a name if you like. Repeat for each condition.",
        "[NAME=]EVENT|QUERY",
        "--condition",
        Names,
        _parse_conditions,
    ),
    paired=Flag("The i-th trials of the conditions belong together.", type=bool),
    **AS_IN_A_CONTRAST,
)
def many(
    files: opt.Files,
    out: opt.Out,
    *,
    pair_by: Annotated[
        str | None, Option(metavar="COLUMN", help="The metadata column that marks partners.")
    ] = None,
    name: opt.Name = None,
    n_jobs: opt.NJobs = 1,
    quiet: opt.Quiet = False,
    **options: Any,
) -> None:
    """Find where any of three or more conditions differ, and which of them do."""
    options |= {"paired": pair_by} if pair_by else {}
    run_and_save("many", files, out, options, name=name, n_jobs=n_jobs, quiet=quiet)
