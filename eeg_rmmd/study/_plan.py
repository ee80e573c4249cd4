"""From a study to its subjects' tasks, and to which of them have to run."""

from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from .._core._errors import InputError
from .._core._notes import Note
from ..cohort._run import Groups
from ..io._files import recording_files, remembered_listings
from ._find import find_recordings
from ._names import Roster, folder_names
from ._participants import find_groups
from ._records import Hashes, setting_files
from ._settings import as_names
from ._study import Study
from ._work import Outcome, Task, examine


@dataclass(frozen=True)
class Plan:
    """A study's subjects in order, its groups, and what looks wrong."""

    tasks: list[Task]
    comparisons: dict[str, Groups]
    notes: list[Note]


def make_plan(study: Study) -> Plan:
    """Find the subjects and their files, and check every option that names one."""
    with remembered_listings():
        recordings, notes = find_recordings(study)
        roster, settings = Roster(recordings), study.settings
        wanted = {roster.require(text, "subjects") for text in settings.subjects or recordings}
        wanted -= {roster.require(text, "exclude_subjects") for text in settings.exclude_subjects}
        if not (names := [name for name in recordings if name in wanted]):
            raise InputError("exclude_subjects leaves no subject.")
        overrides: dict[str, dict[str, Any]] = {}
        for text, override in settings.overrides.items():
            name = roster.require(text, f"[overrides.{text}]")
            if overrides.setdefault(name, override) is not override:
                raise InputError(f"There are two tables of overrides for {name}: join them.")
        comparisons, group_notes = find_groups(study, roster, names)
        # Named among all who were found, so that leaving one out moves no other's folder.
        folders, known = folder_names(list(recordings)), Hashes.load(study.out)
        tasks = []
        for name in names:
            override = overrides.get(name, {})
            runs = _without(recordings[name], as_names(override.get("exclude_files", ())), name)
            files = tuple(dict.fromkeys(f for run in runs for f in recording_files(run)))
            steps = study.steps(override, name)
            named = [file for step in steps.values() for file in setting_files(step).values()]
            folder = study.out / folders[name] / ("eeg" if settings.is_bids else "")
            hashes = known.about([*files, *named])
            tasks.append(Task(name, runs, files, folder, steps, settings.subject_reports, hashes))
    return Plan(tasks, comparisons, [*notes, *group_notes])


def survey(task: Task) -> tuple[dict[str, str], Outcome]:
    """Return why each step has to run ("" if it need not), and the outcome of the others."""
    reasons, outcome = {}, Outcome(hashes=task.hashes)
    for step in task.steps:
        reasons[step], record = examine(task, step)
        if not reasons[step]:
            outcome.add(step, record)
    return reasons, outcome


def _without(runs: list[Path], patterns: tuple[str, ...], name: str) -> tuple[Path, ...]:
    kept = runs
    for pattern in patterns:
        if not any(fnmatch(run.name, pattern) for run in runs):
            raise InputError(
                f"exclude_files has {pattern!r}, which fits none of the recordings of {name}: "
                f"{', '.join(run.name for run in runs)}."
            )
        kept = [run for run in kept if not fnmatch(run.name, pattern)]
    if not kept:
        raise InputError(f"exclude_files leaves {name} no recording: use exclude_subjects instead.")
    return tuple(kept)
