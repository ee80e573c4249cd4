"""The ``subject`` command."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from . import _options as opt


def subject(
    files: opt.Files,
    out: opt.Out,
    events: opt.Events = None,
    visual_field: opt.VisualField = None,
    tmin: opt.Tmin = 0.0,
    tmax: opt.Tmax = 0.3,
    picks: opt.Picks = None,
    exclude: opt.Exclude = None,
    montage: opt.Montage = None,
    l_freq: opt.LFreq = None,
    h_freq: opt.HFreq = None,
    resample: opt.Resample = None,
    reference: opt.Reference = "average",
    baseline: opt.Baseline = "auto",
    reject_uv: opt.RejectUv = None,
    features: Annotated[
        Literal["waveform", "band_power"], Option(help="What describes a trial.")
    ] = "waveform",
    bands: opt.Bands = None,
    scaling: Annotated[
        Literal["trial", "electrode", "none"] | None,
        Option(help="What to z-score over.  [default: trial; none for band power]"),
    ] = None,
    kappa: opt.Kappa = "auto",
    null: Annotated[
        Literal["moments", "permutation", "asymptotic"], Option(help="Where p-values come from.")
    ] = "moments",
    n_permutations: opt.NPermutations = 999,
    alpha: opt.Alpha = 0.05,
    correction: Annotated[
        Literal["sidak", "holm", "fdr_bh", "max", "none"], Option(help="For multiple comparisons.")
    ] = "sidak",
    seed_electrode: Annotated[
        str | None,
        Option(metavar="NAME", help="The electrode to start from.  [default: the best responder]"),
    ] = None,
    rule: Annotated[
        Literal["combined", "nearer", "retained"], Option(help="What joins the seed.")
    ] = "combined",
    n_patterns: Annotated[int, Option(help="How many response patterns to look for.")] = 1,
    groups: Annotated[
        Path | None,
        Option(metavar="FILE", help="Your own groups: a table, or a mask or label in MNI space."),
    ] = None,
    block_size: Annotated[
        int, Option(help="Sum over blocks of at most this many trials; 0 for the full statistic.")
    ] = 500,
    name: opt.Name = None,
    n_jobs: opt.NJobs = 1,
    rng: opt.Rng = 0,
    quiet: opt.Quiet = False,
) -> None:
    """Find the electrodes that carry one subject's response."""
    from .._core._folders import check_folder
    from .._core._resources import count_workers
    from ..io._files import subject_name
    from ..subject._run import analyze_trials
    from ..subject._settings import SubjectSettings
    from ..trials._load import load_trials

    check_folder(out, "subject", ["result.json", "report.html", "electrodes.tsv"])
    settings = SubjectSettings.parse(
        events=events,
        visual_field=visual_field,
        tmin=tmin,
        tmax=tmax,
        picks=opt.split_names(picks),
        exclude=opt.split_names(exclude) or (),
        montage=montage,
        l_freq=l_freq,
        h_freq=h_freq,
        resample=resample,
        reference=opt.parse_reference(reference),
        baseline=opt.parse_baseline(baseline),
        reject_uv=reject_uv,
        features=features,
        bands=opt.parse_bands(bands),
        scaling=scaling,
        kappa=opt.parse_kappa(kappa),
        null=null,
        n_permutations=n_permutations,
        alpha=alpha,
        correction=correction,
        seed_electrode=seed_electrode,
        rule=rule,
        n_patterns=n_patterns,
        groups=groups,
        block_size=block_size,
        rng=rng,
    )
    count_workers(n_jobs)
    result = analyze_trials(
        load_trials(files, settings),
        settings,
        name=subject_name(files) if name is None else name,
        n_jobs=n_jobs,
        verbose=False if quiet else None,
    )
    result.save(out)
    print(result.summary())
    print(f"Report: {out / 'report.html'}")
