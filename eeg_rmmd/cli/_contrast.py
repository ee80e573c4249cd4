"""The ``contrast`` command."""

from typing import Annotated, Any

from typer import Option

from .._core._errors import InputError
from .._kinds import KINDS, contrast_kind, load
from . import _options as opt
from ._flags import Flag, Names, run_and_save, with_flags


@with_flags(
    a=Flag("An event, or a metadata query. Repeat to join.", "NAME|QUERY", type=Names),
    b=Flag("The second condition.", "NAME|QUERY", type=Names),
    against_baseline=Flag("In place of --b: the time before the event."),
    baseline_end=Flag("When that baseline ends.", "S"),
    paired=Flag("The i-th trials of the conditions belong together.", type=bool),
    within=Flag("Permute only within runs or blocks.", "auto|none|run|COLUMN"),
    unit=Flag("What is permuted. auto reads it from the events.", "auto|trial|block|COLUMN"),
    views=Flag(
        "Restrict the fused test: waveform, spectrum or distribution. Repeat, or use commas.",
        "NAME",
        "--view",
        Names,
        opt.split_names,
    ),
    segment=Flag("Cut long annotations into pieces this long, each a whole window.", "S"),
    window=Flag("A window's length.  [default: 0.05; for bands, two cycles]", "S"),
    step=Flag("From window to window.  [default: half a window]", "S"),
    correction=Flag("For multiple comparisons; clusters over time only."),
    events=Flag("Use only this event's trials. Repeat for several.", "NAME", "--event", Names),
)
def contrast(
    files: opt.Files,
    out: opt.Out,
    over_time: Annotated[
        bool, Option("--over-time", help="Test sliding windows, and each band apart.")
    ] = False,
    *,
    pair_by: Annotated[
        str | None, Option(metavar="COLUMN", help="The metadata column that marks pairs.")
    ] = None,
    nifti: Annotated[
        bool, Option("--nifti", help="Also write SPM-style images of the difference and of z.")
    ] = False,
    name: opt.Name = None,
    n_jobs: opt.NJobs = 1,
    quiet: opt.Quiet = False,
    **options: Any,
) -> None:
    """Find where and when two conditions' trials differ."""
    if not options.get("against_baseline") and not {"a", "b"} <= options.keys():
        raise InputError("Name the two conditions with --a and --b, or give --against-baseline.")
    kind = contrast_kind({"over_time": over_time})
    if options.keys() - load(KINDS[kind].settings).model_fields:
        raise InputError(
            "--region tests the whole window: leave out --over-time, or use --pick."
            if over_time
            else "--window, --step, --correction and --cluster-alpha need --over-time."
        )
    if pair_by:
        options["paired"] = pair_by
    run_and_save(kind, files, out, options, name=name, n_jobs=n_jobs, quiet=quiet, nifti=nifti)
