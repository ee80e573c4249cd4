"""The ``init`` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def init(
    study: Annotated[
        Path, Argument(metavar="[STUDY.toml]", help="The file to write, or its folder.")
    ] = Path("study.toml"),
    files: Annotated[
        str | None, Option(metavar="PATTERN", help='The recordings, in quotes: "data/*-epo.fif".')
    ] = None,
    bids_root: Annotated[Path | None, Option(metavar="DIR", help="A BIDS data set.")] = None,
) -> None:
    """Write a commented study file for the cohort command."""
    import shlex

    from ..study._template import write_template

    file = study / "study.toml" if study.is_dir() or not study.suffix else study
    write_template(file, files=files, bids_root=bids_root)
    command = f"eeg-rmmd cohort {shlex.quote(str(file))} --dry-run"
    print(f"Wrote {file}. Edit it, then check it with: {command}")
