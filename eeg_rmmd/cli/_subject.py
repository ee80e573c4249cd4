"""The ``subject`` command."""

from pathlib import Path
from typing import Any

from . import _options as opt
from ._flags import Flag, run_and_save, with_flags


@with_flags(
    visual_field=Flag(
        "Where the stimulus was. It sets the groups, not the finding.  [default: left]"
    ),
    scaling=Flag("What to z-score over.  [default: trial; none for band power]"),
    null=Flag("Where p-values come from."),
    correction=Flag("For multiple comparisons."),
    seed_electrode=Flag("The electrode to start from.  [default: the best responder]", "NAME"),
    seed_rule=Flag("What picks the seed: repeatability times size, or repeatability alone."),
    rule=Flag("What joins the seed."),
    stability=Flag("Resample the trials to say how sure the finding is."),
    n_patterns=Flag("How many response patterns to look for."),
    groups=Flag(
        "Your own groups: a table, or a mask or label in MNI space.", "FILE", type=Path | None
    ),
    block_size=Flag(
        "Above 500 trials, auto takes a low-rank feature map. A number sums over blocks of that "
        "many trials, and 0 gives the full statistic.",
        "auto|N",
        type=str,
    ),
)
def subject(
    files: opt.Files,
    out: opt.Out,
    *,
    name: opt.Name = None,
    n_jobs: opt.NJobs = 1,
    quiet: opt.Quiet = False,
    **options: Any,
) -> None:
    """Find the electrodes that carry one subject's response."""
    run_and_save("subject", files, out, options, name=name, n_jobs=n_jobs, quiet=quiet)
