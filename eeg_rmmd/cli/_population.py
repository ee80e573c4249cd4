"""The ``population`` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .._core._errors import InputError
from .._core._paths import expand_wildcards, user_path
from .._core._words import natural
from . import _options as opt
from ._flags import Flag, Names, with_flags


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--weights takes numbers, as in 1,-1,-1,1, not {text!r}.") from None


def _names(text: str) -> list[str] | None:
    return opt.split_names([text])


@with_flags(
    "population._settings.PopulationSettings",
    conditions=Flag("A condition in each file. Repeat for several.", "NAME", "--condition", Names),
    weights=Flag("A weight for each condition.", "W1,W2", type=str | None, parse=_numbers),
    paired=Flag("With --no-paired, --a and --b are the files of two groups of people."),
    labels=Flag("What to call a and b.", "A,B", type=str | None, parse=_names),
    subjects=Flag("Their names.  [default: the files']", "S1,S2", type=str | None, parse=_names),
    segment=Flag("Cut continuous files into pieces this long, and test their spectra.", "S"),
    fmin=Flag("The lowest frequency in single trials' spectra.  [default: 2]", "HZ"),
    fmax=Flag("The highest.  [default: 45]", "HZ"),
    views=Flag("Test only this in single trials.", "waveform|spectrum", "--view", Names),
    correction=Flag("For the tests at each time or frequency."),
)
def population(
    out: opt.Out,
    files: Annotated[
        list[Path] | None,
        Argument(
            metavar="[FILE...]",
            help="A file for each subject: averages, epochs, or a contrast's folder.",
            callback=expand_wildcards,
        ),
    ] = None,
    a: Annotated[
        str | None,
        Option(
            metavar="NAME|PATTERN",
            help="The first condition in each FILE. Without FILE, a quoted pattern of its files.",
        ),
    ] = None,
    b: Annotated[str | None, Option(metavar="NAME|PATTERN", help="The second.")] = None,
    *,
    name: Annotated[str | None, Option(help="The report's title.")] = None,
    quiet: opt.Quiet = False,
    **options: Any,
) -> None:
    """Find where and when conditions differ across subjects. Averages are enough.

    \b
    eeg-rmmd population data/*-ave.fif --a target --b standard --out results
    eeg-rmmd population --a "data/*_post-ave.fif" --b "data/*_pre-ave.fif" --out results
    """  # noqa: D301
    from .._core._folders import check_folder
    from ..population._run import run_population
    from ..population._settings import PopulationSettings

    if a is None and (b is not None or not files):
        raise InputError("Give a FILE for each subject, or their pattern as --a.")
    if files and not options.get("paired", True):
        raise InputError(
            "With --no-paired, give each group's files as a quoted pattern in --a and --b, and "
            "choose the conditions in them with --condition."
        )
    if files and a is not None:
        if "conditions" in options:
            raise InputError("Name the conditions with --a and --b, or with --condition.")
        options["conditions"] = [a] if b is None else [a, b]
    sides = (files, None) if files else (_files(a), _files(b))
    check_folder(out, "population", ["result.json", "report.html", "electrodes.tsv"])
    settings = PopulationSettings.parse(**options)
    result = run_population(*sides, settings, name=name, verbose=False if quiet else None)
    result.save(out)
    print(result.summary())
    print(f"Report: {out / 'report.html'}")


def _files(pattern: str | None) -> list[Path] | None:
    if pattern is None:
        return None
    if not (
        found := [path for path in expand_wildcards([Path(pattern)]) if user_path(path).exists()]
    ):
        raise InputError(
            f"There is no file {pattern!r}. If that is a condition, give the subjects' files too."
        )
    return sorted(found, key=lambda path: natural(str(path)))
