"""One subject's work: what a worker is given, what it does, and what it returns."""

import errno
import hashlib
import json
import threading
import traceback
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from .. import __version__
from .._core._errors import InputError, ResultWarning
from .._core._folders import check_folder, finish_folder, write_folder
from .._core._settings import Settings
from .._kinds import KINDS, kind_of, load
from ..cohort._pages import Page
from ..cohort._run import ANALYSIS
from ..cohort._summary import Summary, summarize
from ..io._files import recording_files
from ..results._read import read_result
from ._records import Hashes, read_record, step_key, what_changed, write_record
from ._sides import Sides

NO_REPORT = "no report yet"
# Matplotlib's settings and the warning filters belong to the process, and Dask has threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Task:
    """Paths and settings: all that a worker gets."""

    name: str
    recordings: tuple[Path, ...]
    files: tuple[Path, ...]  # the recordings with their data files and sidecars
    folder: Path
    steps: dict[str, Settings]
    report: bool
    hashes: Hashes
    version: str = __version__
    sides: dict[str, Sides] = field(default_factory=dict)  # of contrasts between recordings

    def key(self, step: str) -> dict[str, Any]:
        """Return all that decides a step's result."""
        sides = self.sides.get(step, {})
        own = [file for runs in sides.values() for run in runs for file in recording_files(run)]
        key = step_key(self.name, self.steps[step], own or self.files, self.hashes)
        if sides:
            key["settings"]["files"] = [[run.name for run in runs] for runs in sides.values()]
        return key

    def folder_of(self, step: str) -> Path:
        """Return where a step's result goes."""
        return self.folder if step == ANALYSIS else self.folder / f"contrast-{step}"


@dataclass
class Outcome:
    """Summaries, or the cause of a failure: all that a worker returns."""

    message: str = ""
    summaries: dict[str, Summary] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)  # of each step's key
    inputs: dict[tuple[str, str], None] = field(default_factory=dict)  # names and hashes, in order
    hashes: Hashes = field(default_factory=Hashes)

    def add(self, step: str, record: dict[str, Any]) -> None:
        """Take in a finished step."""
        self.summaries[step] = Summary.from_json(record["summary"])
        self.digests[step] = digest(record["key"])
        self.inputs |= dict.fromkeys(map(tuple, record["key"]["inputs"]))


def digest(value: Any) -> str:
    """Return the SHA-256 of JSON values."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def examine(task: Task, step: str) -> tuple[str, dict[str, Any]]:
    """Return why a step has to run (nothing if it need not), and its record."""
    folder = task.folder_of(step)
    if not (record := read_record(folder)):
        return "no result yet", record
    try:
        key = task.key(step)
    except OSError as error:
        return f"an input cannot be read ({error.strerror})", record
    lacks_report = task.report and "report.html" not in record["files"]
    return what_changed(folder, record, key) or (NO_REPORT if lacks_report else ""), record


def run_subject(task: Task) -> Outcome:
    """Run the steps that are not done yet. Every error ends up in the outcome's message."""
    outcome, failures = Outcome(hashes=task.hashes), dict[str, list[str]]()
    if task.version != __version__:
        return Outcome(f"The worker has eeg_rmmd {__version__}, and the study {task.version}.")
    with _ONE_AT_A_TIME, threadpool_limits(1), warnings.catch_warnings():
        # The results' notes repeat these.
        warnings.simplefilter("ignore", ResultWarning)
        for step in task.steps:
            try:
                outcome.add(step, _run_step(task, step))
            except Exception as error:
                failures.setdefault(_cause(error), []).append(step)
    outcome.message = " ".join(
        cause if ANALYSIS in steps else f"Contrast {', '.join(steps)}: {cause}"
        for cause, steps in failures.items()
    )
    return outcome


def draw_page(page: Page) -> dict[str, bytes] | None:
    """Draw a page of figure 6, or return None and leave the error for the run itself to meet."""
    with _ONE_AT_A_TIME, threadpool_limits(1):
        try:
            return page.draw()
        except OSError:
            return None


def _run_step(task: Task, step: str) -> dict[str, Any]:
    folder = task.folder_of(step)
    finish_folder(folder)
    # A worker that died may have finished this step first.
    reason, record = examine(task, step)
    if not reason:
        return record
    # A contrast may change its kind, and then replaces its earlier result.
    kind = "subject" if step == ANALYSIS else "contrast"
    check_folder(folder, kind, ["result.json", "electrodes.tsv"])
    # Hashed before it is read: an input that changes meanwhile is then redone by the next run.
    key = task.key(step)
    result = read_result(folder) if reason == NO_REPORT else _compute(task, step)
    record = {"key": key, "summary": summarize(result)}
    with write_folder(folder, kind) as staging:
        result._write_data(staging)
        if task.report:
            result._write_report(staging)
        write_record(staging, **record)
    return record


def _compute(task: Task, step: str) -> Any:
    settings = task.steps[step]
    source = task.sides.get(step) or list(task.recordings)
    return load(KINDS[kind_of(settings)].run)(source, settings, name=task.name, verbose=False)


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The worker ran out of memory: lower n_jobs, or resample."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The disk is full. Free some space, and run the study again."
    if isinstance(error, OSError):
        return f"{error}."
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})."
