"""The kinds of analysis: the one table that studies, `read_result` and the command line read.

The table names its code and does not import it, so that it loads at once and any layer may use it.
"""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Kind:
    """One kind of analysis. Code is named as "module.name", within this package."""

    command: str  # the function of this name in cli/_<command>.py
    result: str  # a `StoredResult`
    # Only for what is run on one subject's files, and so can be a step of a study:
    settings: str = ""
    run: str = ""  # run(files, settings, *, name, n_jobs, verbose)
    chosen_by: str = ""  # the key that makes a study's [contrasts.NAME] one of this kind


KINDS = {
    "subject": Kind(
        "subject",
        "subject._result.SubjectResult",
        "subject._settings.SubjectSettings",
        "subject._run.run_subject",
    ),
    "contrast": Kind(
        "contrast",
        "contrast._result.ContrastResult",
        "contrast._settings.ContrastSettings",
        "contrast._run.run_contrast",
    ),
    "time-resolved": Kind(
        "contrast",
        "contrast._time_result.TimeResolvedResult",
        "contrast._settings.TimeSettings",
        "contrast._time_run.run_over_time",
        chosen_by="over_time",
    ),
    "many": Kind(
        "many",
        "many._result.ManyResult",
        "many._settings.ManySettings",
        "many._run.run_many",
        chosen_by="conditions",
    ),
    "predictor": Kind(
        "relate",
        "predictor._result.PredictorResult",
        "predictor._settings.PredictorSettings",
        "predictor._run.run_predictor",
        chosen_by="predictor",
    ),
    "population": Kind("population", "population._result.PopulationResult"),
    "cohort": Kind("cohort", "cohort._result.CohortResult"),
}


def load(name: str) -> Any:
    """Import what the table names."""
    module, _, attribute = name.rpartition(".")
    return getattr(importlib.import_module(f".{module}", __package__), attribute)


def contrast_kind(options: Mapping[str, Any]) -> str:
    """Return the kind that a contrast's options ask for."""
    chosen = (name for name, kind in KINDS.items() if options.get(kind.chosen_by))
    return next(chosen, "contrast")


def kind_of(settings: object) -> str:
    """Return the kind that these settings belong to."""
    name = f"{type(settings).__module__.partition('.')[2]}.{type(settings).__name__}"
    return next(key for key, kind in KINDS.items() if kind.settings == name)
