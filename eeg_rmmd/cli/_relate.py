"""The ``relate`` command."""

from typing import Any

from . import _options as opt
from ._flags import Flag, Names, run_and_save, with_flags
from ._many import AS_IN_A_CONTRAST


@with_flags(
    predictor=Flag(
        "A metadata column, a formula of columns, an event to time, or 'trial'.", "COLUMN"
    ),
    covariates=Flag(
        "What to hold equal, given like the predictor. Repeat it.", "COLUMN", "--covariate", Names
    ),
    **AS_IN_A_CONTRAST,
)
def relate(
    files: opt.Files,
    out: opt.Out,
    *,
    name: opt.Name = None,
    n_jobs: opt.NJobs = 1,
    quiet: opt.Quiet = False,
    **options: Any,
) -> None:
    """Find where the EEG goes with a value of each trial, such as its reaction time."""
    run_and_save("predictor", files, out, options, name=name, n_jobs=n_jobs, quiet=quiet)
