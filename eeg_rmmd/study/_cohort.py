"""Write the cohort's results, unless those in the folder were made from the same subjects."""

import dataclasses
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from .. import __version__
from .._core._errors import InputError
from .._core._folders import finish_folder, write_folder
from .._core._notes import Note
from .._core._quiet import quiet
from .._core._settings import recorded
from .._core._words import list_names
from ..cohort._pages import Page
from ..cohort._result import CohortResult
from ..cohort._run import ANALYSIS, Member, combine_members
from ..cohort._summary import Summary, summarize
from ..io._runs import open_runs
from ..results._storage import read_header
from ..subject._settings import SubjectSettings
from ..trials._window import AUTO_BASELINE
from ._local import Engine
from ._plan import Plan
from ._population import run_populations
from ._records import missing_output, read_record, write_record
from ._study import Study, load_study
from ._work import Outcome, Task, digest, draw_page

BIDS_FILES = ("dataset_description.json", ".bidsignore")
# Where and how a study runs cannot change its results.
_NOT_RECORDED = ("out", "engine", "n_jobs", "scheduler", "wait_minutes", "slurm")


def write_cohort(
    study: Study, plan: Plan, outcomes: Sequence[Outcome], engine: Engine
) -> CohortResult:
    """Return the cohort's result, and see that it is in the output folder."""
    out, settings = study.out, _settings(study)
    members = [
        Member(task.name, task.folder.relative_to(out).as_posix(), one.message, one.summaries)
        for task, one in zip(plan.tasks, outcomes, strict=True)
    ]
    key = digest(
        [
            __version__,
            study.name,
            settings,
            [
                (m.name, m.folder, m.message, o.digests)
                for m, o in zip(members, outcomes, strict=True)
            ],
            [dataclasses.astuple(pair) for pair in plan.comparisons.values()],
            [dataclasses.astuple(note) for note in plan.notes],
        ]
    )
    finish_folder(out)
    record = read_record(out)
    if record.get("key") == key and not missing_output(out, record):
        with suppress(InputError):  # a damaged result is made again
            return CohortResult._read(out, read_header(out))
    inputs = [
        {"subject": member.name, "name": name, "sha256": sha256}
        for member, outcome in zip(members, outcomes, strict=True)
        for name, sha256 in ({} if member.message else outcome.inputs)
    ]
    notes = [*plan.notes, *_copy_notes(inputs)]
    done = [task for task, member in zip(plan.tasks, members, strict=True) if not member.message]
    population, reasons = run_populations(study, done, plan.comparisons)
    floors = {name: 1 / (dict(one)["n_permutations"] + 1) for name, one in study.steps({}).items()}
    result = combine_members(
        members,
        plan.comparisons,
        name=study.name,
        settings=settings,
        floors=floors,
        notes=[*notes, *reasons],
        population=population,
        inputs=inputs,
    )
    _settle_baselines(result.analyses, done)

    def draw(pages: Sequence[Page]) -> Iterator[dict[str, bytes]]:
        # A few pages take less time than starting a worker does.
        for index, files in (engine if len(pages) > 3 else Engine()).run(draw_page, pages):
            yield files if isinstance(files, dict) else pages[index].draw()

    from ..cohort._report import write_cohort_report

    with write_folder(out, "cohort") as staging:
        result._write_data(staging)
        write_cohort_report(result, staging, links=True, draw=draw)
        if study.settings.is_bids:
            _describe_derivatives(study, staging)
        write_record(staging, key=key)
    # Read back, so that a first run and a rerun return the very same tables.
    return CohortResult._read(out, read_header(out))


def cohort_of(results: Sequence[Any], name: str, **options: Any) -> CohortResult:
    """Return the cohort of `SubjectResult`s that were made with ``options``, outside any study.

    Its report links to folders that are named after the subjects.
    """
    members = [
        Member(one.name, one.name, steps={ANALYSIS: Summary.from_json(summarize(one))})
        for one in results
    ]
    settings = _settings(load_study({"files": "*"} | options)) | {"files": None}
    return combine_members(
        members, {}, name=name, settings=settings, floors={}, notes=(), inputs=()
    )


def _settings(study: Study) -> dict[str, Any]:
    own = {key: v for key, v in recorded(study.settings).items() if key not in _NOT_RECORDED}
    return own | recorded(SubjectSettings.parse(**study.options))


def _settle_baselines(analyses: dict[str, dict[str, Any]], tasks: Sequence[Task]) -> None:
    """Replace the baseline "auto" by what it was, going by the first recording."""
    if open_ones := [settings for settings in analyses.values() if settings["baseline"] == "auto"]:
        with suppress(InputError, OSError), quiet():
            is_continuous = open_runs(tasks[0].recordings[0])[0].continuous
            for settings in open_ones:
                settings["baseline"] = list(AUTO_BASELINE) if is_continuous else None


def _copy_notes(inputs: list[dict[str, str]]) -> Iterator[Note]:
    """Warn of subjects whose files are all the same, under other names."""
    hashes, owners = defaultdict(set), defaultdict(list)
    for row in inputs:
        hashes[row["subject"]].add(row["sha256"])
    for name, contents in hashes.items():
        owners[frozenset(contents)].append(name)
    if copies := [" = ".join(names[:4]) for names in owners.values() if len(names) > 1]:
        message = (
            f"Some subjects have identical files: {list_names(copies, 4)}. The group statistics "
            "count the copies as independent subjects: leave them out with exclude_subjects."
        )
        yield Note("warning", "repeated subjects", "", message)


def _describe_derivatives(study: Study, folder: Path) -> None:
    source = study.path(study.settings.deriv_root or study.settings.bids_root or "")
    description = {
        "Name": study.name,
        "BIDSVersion": "1.9.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "eeg-rmmd", "Version": __version__}],
        "SourceDatasets": [{"URL": source.as_uri()}],
    }
    # BIDS has no names for these kinds of output, and asks that such files be declared.
    ignored = [
        "*.tsv",
        "*.png",
        "*.svg",
        "*.html",
        "*.npz",
        "result.json",
        "contrast-*/",
        "*.logs/",
    ]
    for name, text in zip(
        BIDS_FILES, (json.dumps(description, indent=2), "\n".join(ignored)), strict=True
    ):
        (folder / name).write_text(text + "\n", encoding="utf-8")
