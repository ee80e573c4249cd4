"""The commented study file that a new study starts from."""

import json
import os
from pathlib import Path

from .._core._errors import InputError
from .._core._paths import user_path

# A line that starts with "# " and has " = " or is a [table] works once its "# " is removed.
_TEMPLATE = """\
## A study for eeg-rmmd. Paths start from this file's folder: write them with forward slashes.
## Check it with `eeg-rmmd cohort FILE --dry-run`, and run it without --dry-run.
## Remove the "# " before an option to use it. docs/studies.md lists them all.

## The recordings.
{source}
# subjects = ["01", "02"]             # only these
# exclude_subjects = ["07"]

## The trials.
# events = ["left", "right"]          # needed for continuous files with several kinds of event
# tmin = 0.0                          # the window, in seconds from the event
# tmax = 0.3
# l_freq = 1.0                        # the band to keep, in Hz
# h_freq = 40.0
# reject_uv = 200                     # drop trials with a larger peak-to-peak
# exclude = ["M1", "M2"]              # electrodes to leave out
# montage = "biosemi64"               # if the files have neither positions nor 10-05 names

## Which electrodes carry the response.
# visual_field = "left"               # "left", "right" or "both": it sets the groups and the FDRs
# groups = "groups.tsv"               # or your own groups of electrodes
# seed_rule = "size"                  # or "repeatability": how the seed electrode is chosen
# stability = false                   # skips the resampling that says how sure the answer is
# categorize = false                  # to run the contrasts only

## Running it.
# n_jobs = -1                         # worker processes; -1 for one a core
# subject_reports = false             # saves a few seconds a subject
# scheduler = "tcp://host:8786"       # to run on Dask
# participants = "participants.tsv"   # for comparisons; a BIDS data set has its own

## Tables come last: every option below a [table] belongs to that table.

## Two conditions in each subject, then across subjects. Add as many as you need.
# [contrasts.left-right]
# a = "left"
# b = "right"
# over_time = false                   # true tests sliding windows in each subject
## For conditions in separate recordings, replace a and b by a_files and b_files (patterns such as
## "*_pre*"), or by a_sessions and b_sessions.

## Two groups of subjects, by a column of the participants table.
# [comparisons.diagnosis]
# column = "group"
# a = "patient"
# b = "control"

## Other options for one subject.
# [overrides.03]
# exclude = ["Cz"]

## To run in SLURM jobs.
# [slurm]
# jobs = 10
# cores = 4                           # workers in each job
# memory = "16GB"                     # for each job
# walltime = "02:00:00"
"""
_FILES = """\
## Each file is a subject, named after it. To join runs, mark the name: "data/{{subject}}_run*.edf".
## For BIDS, set bids_root in place of files; for mne-bids-pipeline's epochs, deriv_root.
files = {0}
out = "results\""""
_BIDS = """\
bids_root = {0}
# deriv_root = "derivatives/mne-bids-pipeline"   # to use its cleaned epochs instead
# tasks = ["visual"]                  # needed if there are several
# sessions = ["1"]                    # a subject's sessions and runs are joined
# runs = [1, 2]
# out = "results"                     # by default, derivatives/eeg-rmmd in the data set"""


def write_template(path: Path, *, files: str | None = None, bids_root: Path | None = None) -> None:
    """Write a new study file. ``files`` and ``bids_root`` start from the working directory."""
    if files is not None and bids_root is not None:
        raise InputError("Give --files or --bids-root, not both.")
    if bids_root is not None:
        source = _BIDS.format(_quoted(bids_root, path))
    else:
        source = _FILES.format(_quoted(Path(files), path) if files else '"data/*-epo.fif"')
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as stream:
            stream.write(_TEMPLATE.replace("{source}", source))
    except FileExistsError:
        hint = " If the shell expanded --files, put its pattern in quotes." * bool(files)
        raise InputError(
            f"{path} exists already, and is left as it is: name a new file.{hint}"
        ) from None


def _quoted(target: Path, study: Path) -> str:
    target = user_path(target)
    if not target.is_absolute():
        target = Path(os.path.relpath(target, study.parent))
    # JSON's strings are TOML's too.
    return json.dumps(target.as_posix(), ensure_ascii=False)
