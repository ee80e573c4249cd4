"""Options that several commands take, spelt once."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from .._core._errors import InputError

Files = Annotated[
    list[Path], Argument(metavar="FILE...", help="One subject's recording, or its runs.")
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]
Name = Annotated[str | None, Option(help="The subject's name.  [default: the first file's]")]
Events = Annotated[
    list[str] | None,
    Option("--event", metavar="NAME", help="An event to cut trials at. Repeat for several."),
]
Tmin = Annotated[float, Option(metavar="S", help="The window's start, from the event.")]
Tmax = Annotated[float, Option(metavar="S", help="The window's end, inclusive.")]
Picks = Annotated[
    list[str] | None,
    Option("--pick", metavar="NAME", help="Use only this electrode. Repeat, or use commas."),
]
Exclude = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="Leave this electrode out. Repeat, or use commas."),
]
Montage = Annotated[
    str | None, Option(metavar="NAME|FILE", help="Electrode positions: MNE's name, or a file.")
]
LFreq = Annotated[float | None, Option(metavar="HZ", help="High-pass at this frequency.")]
HFreq = Annotated[float | None, Option(metavar="HZ", help="Low-pass at this frequency.")]
Resample = Annotated[float | None, Option(metavar="HZ", help="Resample to this rate.")]
Reference = Annotated[
    str,
    Option(metavar="average|file|NAMES", help="The average, the file's own, or electrodes: M1,M2."),
]
Baseline = Annotated[
    str,
    Option(
        metavar="auto|none|S,S",
        help="The interval whose mean is subtracted. auto: -0.2,0 in continuous files, none in "
        "epochs.",
    ),
]
RejectUv = Annotated[
    float | None, Option(metavar="UV", help="Drop trials above this peak-to-peak, in microvolts.")
]
VisualField = Annotated[
    Literal["left", "right", "both"] | None,
    Option(help="Where the stimulus was. It sets the groups, not the finding.  [default: left]"),
]
Bands = Annotated[
    list[str] | None,
    Option("--band", metavar="NAME=LOW,HIGH", help="A band in Hz, such as alpha=8,13. Repeat it."),
]
Kappa = Annotated[
    str, Option(metavar="auto|K|KP,KQ", help="RMMD's penalty. auto lets the data choose.")
]
Alpha = Annotated[float, Option(help="The significance level, after correction.")]
NPermutations = Annotated[int, Option(help="Resamples for the permutation tests.")]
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
