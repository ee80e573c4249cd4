"""Give a command a flag for each option of its analysis. Defaults and choices come from there."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_type_hints

from typer import Option

from .._kinds import KINDS, load
from . import _options as opt

F = TypeVar("F", bound=Callable[..., None])


@dataclass(frozen=True)
class Flag:
    """How an option is typed on the command line."""

    help: str
    metavar: str | None = None
    name: str | None = None  # if it is not the option's own, with hyphens
    type: Any = None  # if it is not the option's own
    parse: Callable[[Any], Any] | None = None  # from that type to the option's
    minimum: int | None = None


Names = list[str] | None
SHARED = {
    "events": Flag("An event to cut trials at. Repeat for several.", "NAME", "--event", Names),
    "tmin": Flag("The window's start, from the event.", "S"),
    "tmax": Flag("The window's end, inclusive.", "S"),
    "picks": Flag(
        "Use only this electrode. Repeat, or use commas.", "NAME", "--pick", Names, opt.split_names
    ),
    "exclude": Flag(
        "Leave this electrode out. Repeat, or use commas.", "NAME", None, Names, opt.split_names
    ),
    "montage": Flag("Electrode positions: MNE's name, or a file.", "NAME|FILE", type=str | None),
    "l_freq": Flag("High-pass at this frequency.", "HZ"),
    "h_freq": Flag("Low-pass at this frequency.", "HZ"),
    "resample": Flag("Resample to this rate.", "HZ"),
    "reference": Flag(
        "The average, the file's own, or electrodes: M1,M2.",
        "average|file|NAMES",
        type=str,
        parse=opt.parse_reference,
    ),
    "baseline": Flag(
        "The interval whose mean is subtracted. auto: -0.2,0 in continuous files, none in epochs.",
        "auto|none|S,S",
        type=str,
        parse=opt.parse_baseline,
    ),
    "reject_uv": Flag("Drop trials above this peak-to-peak, in microvolts.", "UV"),
    "features": Flag("What describes a trial."),
    "bands": Flag(
        "A band in Hz, such as alpha=8,13. Repeat it.",
        "NAME=LOW,HIGH",
        "--band",
        Names,
        opt.parse_bands,
    ),
    "regions": Flag(
        "Electrodes to test jointly. Repeat it.", "NAME=E1,E2", "--region", Names, opt.parse_regions
    ),
    "kappa": Flag(
        "RMMD's penalty. auto lets the data choose.", "auto|K|KP,KQ", None, str, opt.parse_kappa
    ),
    "n_permutations": Flag("Resamples for the permutation tests."),
    "alpha": Flag("The significance level, after correction."),
    "cluster_alpha": Flag("The uncorrected p-value that joins a cluster."),
    "rng": Flag("The random seed.", "SEED", type=int, minimum=0),
}


def with_flags(*settings: str, **flags: Flag) -> Callable[[F], F]:
    """Mark a command whose ``**options`` are those of its kinds, and of further ``settings``.

    ``flags`` add to the shared ones, or replace them. An option that the command names as a
    parameter of its own gets no flag here. ``**options`` receives what differs from the defaults.
    """

    def mark(command: F) -> F:
        vars(command)["flags"] = settings, flags
        return command

    return mark


def expand(command: Callable[..., None], *, needed: bool) -> Callable[..., None]:
    """Return a command as typer takes it. Its flags load NumPy, so they come only if ``needed``."""
    if "flags" not in vars(command):
        return command
    *own, _ = inspect.signature(command).parameters.values()
    named = [kind.settings for kind in KINDS.values() if kind.command == command.__name__]
    further, flags = vars(command)["flags"]
    added: dict[str, inspect.Parameter] = {}
    for settings in map(load, filter(None, (*named, *further) if needed else ())):
        types = get_type_hints(settings)
        for key, field in settings.model_fields.items():
            if key not in added and key not in (parameter.name for parameter in own):
                added[key] = _parameter(key, (SHARED | flags)[key], types[key], field)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for key, parameter in added.items():
            value, parse = values.pop(key), (SHARED | flags)[key].parse
            if value != parameter.default and value != []:
                values[key] = parse(value) if parse else value
        command(**values)

    # The options of the analysis come before those that only say how to run it.
    first, last = ([p for p in own if (p.kind == p.KEYWORD_ONLY) == late] for late in (False, True))
    shown = [added[key] for key in flags | added if key in added]
    parameters = [*first, *shown, *last]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    del vars(run)["__wrapped__"]
    return run


def _parameter(key: str, flag: Flag, own_type: Any, field: Any) -> inspect.Parameter:
    kind = flag.type or own_type
    default = ... if field.is_required() else None if field.default == () else field.default
    names = [flag.name or f"--{key.replace('_', '-')}"]
    if kind is bool and default:
        names[0] += f"/--no-{names[0][2:]}"
    option = Option(*names, help=flag.help, metavar=flag.metavar, min=flag.minimum)
    return inspect.Parameter(
        key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def run_and_save(
    kind: str,
    files: list[Path],
    out: Path,
    options: Mapping[str, Any],
    *,
    name: str | None,
    n_jobs: int,
    quiet: bool,
    **saving: Any,
) -> None:
    """Run one subject's analysis of this kind, save it, and say what it found."""
    from .._core._folders import check_folder
    from .._core._resources import count_workers
    from ..io._files import subject_name

    check_folder(out, kind, ["result.json", "report.html", "electrodes.tsv"])
    settings = load(KINDS[kind].settings).parse(**options)
    count_workers(n_jobs)
    result = load(KINDS[kind].run)(
        files,
        settings,
        name=name or subject_name(files),
        n_jobs=n_jobs,
        verbose=False if quiet else None,
    )
    result.save(out, **saving)
    print(result.summary())
    print(f"Report: {out / 'report.html'}")
