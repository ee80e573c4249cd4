"""The ``contrast`` command."""

from typing import Annotated, Any, Literal

from typer import Option

from .._core._errors import InputError
from . import _options as opt


def contrast(
    files: opt.Files,
    out: opt.Out,
    a: Annotated[
        list[str] | None,
        Option("--a", metavar="NAME|QUERY", help="An event, or a metadata query. Repeat to join."),
    ] = None,
    b: Annotated[
        list[str] | None, Option("--b", metavar="NAME|QUERY", help="The second condition.")
    ] = None,
    against_baseline: Annotated[
        bool, Option("--against-baseline", help="In place of --b: the time before the event.")
    ] = False,
    baseline_end: Annotated[float, Option(metavar="S", help="When that baseline ends.")] = 0.0,
    tmin: opt.Tmin = 0.0,
    tmax: opt.Tmax = 0.3,
    paired: Annotated[
        bool, Option("--paired", help="The i-th trials of the conditions belong together.")
    ] = False,
    pair_by: Annotated[
        str | None, Option(metavar="COLUMN", help="The metadata column that marks pairs.")
    ] = None,
    within: Annotated[
        str,
        Option(metavar="auto|none|run|COLUMN", help="Permute only within runs or blocks."),
    ] = "auto",
    regions: Annotated[
        list[str] | None,
        Option("--region", metavar="NAME=E1,E2", help="Electrodes to test jointly. Repeat it."),
    ] = None,
    features: Annotated[
        Literal["waveform", "band_power"], Option(help="What describes a trial.")
    ] = "waveform",
    bands: opt.Bands = None,
    over_time: Annotated[
        bool, Option("--over-time", help="Test sliding windows, and each band apart.")
    ] = False,
    window: Annotated[
        float | None,
        Option(metavar="S", help="A window's length.  [default: 0.05; for bands, two cycles]"),
    ] = None,
    step: Annotated[
        float | None, Option(metavar="S", help="From window to window.  [default: half a window]")
    ] = None,
    correction: Annotated[
        Literal["max", "cluster"], Option(help="For multiple comparisons; clusters over time only.")
    ] = "max",
    cluster_alpha: Annotated[
        float, Option(help="The uncorrected p-value that joins a cluster.")
    ] = 0.05,
    events: Annotated[
        list[str] | None,
        Option("--event", metavar="NAME", help="Use only this event's trials. Repeat for several."),
    ] = None,
    picks: opt.Picks = None,
    exclude: opt.Exclude = None,
    montage: opt.Montage = None,
    l_freq: opt.LFreq = None,
    h_freq: opt.HFreq = None,
    resample: opt.Resample = None,
    reference: opt.Reference = "file",
    baseline: opt.Baseline = "auto",
    reject_uv: opt.RejectUv = None,
    kappa: opt.Kappa = "auto",
    n_permutations: opt.NPermutations = 999,
    alpha: opt.Alpha = 0.05,
    nifti: Annotated[
        bool, Option("--nifti", help="Also write SPM-style images of the difference and of z.")
    ] = False,
    name: opt.Name = None,
    n_jobs: opt.NJobs = 1,
    rng: opt.Rng = 0,
    quiet: opt.Quiet = False,
) -> None:
    """Find where and when two conditions' trials differ."""
    if not against_baseline and not (a and b):
        raise InputError("Name the two conditions with --a and --b, or give --against-baseline.")
    if over_time and regions:
        raise InputError("--region tests the whole window: leave out --over-time, or use --pick.")
    if not over_time and (window, step, correction, cluster_alpha) != (None, None, "max", 0.05):
        raise InputError("--window, --step, --correction and --cluster-alpha need --over-time.")
    options: dict[str, Any] = {
        "a": a,
        "b": b,
        "against_baseline": against_baseline,
        "baseline_end": baseline_end,
        "tmin": tmin,
        "tmax": tmax,
        "paired": pair_by or paired,
        "within": within,
        "features": features,
        "bands": opt.parse_bands(bands),
        "events": events,
        "picks": opt.split_names(picks),
        "exclude": opt.split_names(exclude),
        "montage": montage,
        "l_freq": l_freq,
        "h_freq": h_freq,
        "resample": resample,
        "reference": opt.parse_reference(reference),
        "baseline": opt.parse_baseline(baseline),
        "reject_uv": reject_uv,
        "kappa": opt.parse_kappa(kappa),
        "n_permutations": n_permutations,
        "alpha": alpha,
        "rng": rng,
    }
    if over_time:
        options.update(window=window, step=step, correction=correction, cluster_alpha=cluster_alpha)
    else:
        options.update(regions=_parse_regions(regions))

    from .._core._folders import check_folder
    from ..contrast._run import compare_trials
    from ..contrast._settings import ContrastSettings, TimeSettings
    from ..contrast._steps import prepare
    from ..contrast._time_run import compare_windows
    from ..io._files import subject_name

    kind = "time-resolved" if over_time else "contrast"
    check_folder(out, kind, ["result.json", "report.html", "electrodes.tsv"])
    run: dict[str, Any] = {
        "name": name or subject_name(files),
        "n_jobs": n_jobs,
        "verbose": False if quiet else None,
    }
    result = (
        compare_windows(*prepare(TimeSettings, files, n_jobs, options), **run)
        if over_time
        else compare_trials(*prepare(ContrastSettings, files, n_jobs, options), **run)
    )
    result.save(out, nifti=nifti)
    print(result.summary())
    print(f"Report: {out / 'report.html'}")


def _parse_regions(values: list[str] | None) -> dict[str, list[str]] | None:
    regions = {}
    for value in values or ():
        name, _, members = value.rpartition("=")
        if (name or members) in regions:
            raise InputError(f"The region {name or members!r} is given twice: name each once.")
        regions[name or members] = opt.split_names([members]) or []
    return regions or None
