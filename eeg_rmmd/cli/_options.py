"""Parameters that several commands take, and how values are typed on a command line."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from .._core._errors import InputError
from .._core._paths import expand_wildcards

Files = Annotated[
    list[Path],
    Argument(
        metavar="FILE...", help="One subject's recording, or its runs.", callback=expand_wildcards
    ),
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]
Name = Annotated[str | None, Option(help="The subject's name.  [default: the first file's]")]
Montage = Annotated[
    str | None, Option(metavar="NAME|FILE", help="Electrode positions: MNE's name, or a file.")
]
NJobs = Annotated[int, Option(help="Cores to use; -1 for all. Results do not depend on it.")]
Rng = Annotated[int, Option(metavar="SEED", min=0, help="The random seed.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress bar.")]


def split_names(values: list[str] | None) -> list[str] | None:
    """Return the names in a repeated option whose values may hold commas."""
    return [name.strip() for value in values for name in value.split(",")] if values else None


def parse_reference(text: str) -> str | list[str]:
    """Return "average", "file", or a list of electrodes."""
    return text if text in ("average", "file") else [name.strip() for name in text.split(",")]


def parse_baseline(text: str) -> Literal["auto"] | tuple[float, float] | None:
    """Return "auto", None, or the interval."""
    if text in ("auto", "none"):
        return "auto" if text == "auto" else None
    return parse_pair(text, "--baseline takes auto, none, or two times such as -0.2,0")


def parse_bands(values: list[str] | None) -> dict[str, tuple[float, float]] | None:
    """Return each band's edges by its name; a band without a name is called after its edges."""
    bands = {}
    for value in values or ():
        name, _, edges = value.rpartition("=")
        low, high = parse_pair(edges, "--band takes a name and two frequencies, as in alpha=8,13")
        bands[name or f"{low:g}-{high:g} Hz"] = low, high
    return bands or None


def parse_regions(values: list[str]) -> dict[str, list[str]]:
    """Return each region's electrodes by its name."""
    regions = {}
    for value in values:
        name, _, members = value.rpartition("=")
        if (name or members) in regions:
            raise InputError(f"The region {name or members!r} is given twice: name each once.")
        regions[name or members] = split_names([members]) or []
    return regions


def parse_kappa(text: str) -> Literal["auto"] | float | tuple[float, float]:
    """Return "auto", one penalty, or two."""
    if text == "auto":
        return "auto"
    try:
        return float(text)
    except ValueError:
        return parse_pair(text, "--kappa takes auto, a number, or two such as 1,0")


def parse_pair(text: str, expected: str) -> tuple[float, float]:
    """Return two numbers that a comma separates."""
    try:
        first, second = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{expected}, not {text!r}.") from None
    return first, second
