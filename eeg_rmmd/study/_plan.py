"""From a study to its subjects' tasks, and to which of them have to run."""

from collections import defaultdict
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from .._core._errors import InputError
from .._core._notes import Note
from .._core._words import list_names
from ..cohort._run import ANALYSIS, ArmPair
from ..io._files import recording_files, remembered_listings
from ._find import find_recordings
from ._names import Roster, folder_names
from ._participants import find_arms
from ._records import Hashes, setting_files
from ._settings import as_names
from ._sides import find_sides
from ._study import Study
from ._work import Outcome, Task, examine


@dataclass(frozen=True)
class Plan:
    """A study's subjects in order, its arms, and what looks wrong."""

    tasks: list[Task]
    comparisons: dict[str, ArmPair]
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
        comparisons, arm_notes = find_arms(study, roster, names)
        # Named among all who were found, so that leaving one out moves no other's folder.
        folders, known = folder_names(list(recordings)), Hashes.load(study.out)
        tasks, lacking = [], defaultdict(list)
        for name in names:
            override = overrides.get(name, {})
            runs = _without(recordings[name], as_names(override.get("exclude_files", ())), name)
            files = tuple(dict.fromkeys(f for run in runs for f in recording_files(run)))
            steps = study.steps(override, name)
            sides = {
                step: find_sides(patterns, runs, step)
                for step in steps
                if step != ANALYSIS and (patterns := study.sides(override, step))
            }
            for step in [step for step, own in sides.items() if not all(own.values())]:
                lacking[step].append(name)
                del steps[step], sides[step]
            named = [file for step in steps.values() for file in setting_files(step).values()]
            folder = study.out / folders[name] / ("eeg" if settings.is_bids else "")
            hashes = known.about([*files, *named])
            report = settings.subject_reports
            tasks.append(Task(name, runs, files, folder, steps, report, hashes, sides=sides))
    notes += [_lacking(step, who, tasks) for step, who in lacking.items()]
    if not settings.categorize and all(study.sides({}, name) for name in settings.contrasts):
        notes = [note for note in notes if note.kind != "sessions"]  # none are joined
    return Plan([task for task in tasks if task.steps], comparisons, [*notes, *arm_notes])


def survey(task: Task) -> tuple[dict[str, str], Outcome]:
    """Return why each step has to run ("" if it need not), and the outcome of the others."""
    reasons, outcome = {}, Outcome(hashes=task.hashes)
    for step in task.steps:
        reasons[step], record = examine(task, step)
        if not reasons[step]:
            outcome.add(step, record)
    return reasons, outcome


def _lacking(contrast: str, names: list[str], tasks: list[Task]) -> Note:
    """Warn of subjects without the recordings of both conditions. Someone must have them."""
    if not any(contrast in task.steps for task in tasks):
        first = next(task for task in tasks if task.name == names[0])
        raise InputError(
            f"In [contrasts.{contrast}], no subject has a recording of each condition: "
            f"{first.name} has {list_names([run.name for run in first.recordings], 4)}. Check the "
            'patterns, and mark the subject in files, as in files = "data/{subject}_*.fif".'
        )
    message = (
        f"These lack the recordings of a condition, and are not in the contrast {contrast}: "
        f"{list_names(names)}."
    )
    return Note("warning", "no recordings", contrast, message)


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
