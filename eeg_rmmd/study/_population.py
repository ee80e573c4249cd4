"""Test each contrast across subjects, from the results in the subjects' folders."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from .._core._errors import InputError
from .._core._notes import Note
from ..cohort._run import ArmPair
from ..population._result import PopulationResult
from ..population._run import run_population
from ..population._settings import PopulationSettings
from ..stats.inference._reach import exact_floor
from ._study import Study
from ._work import Task


def run_populations(
    study: Study, tasks: Sequence[Task], comparisons: Mapping[str, ArmPair]
) -> tuple[dict[str, PopulationResult], list[Note]]:
    """Return the test of each contrast, and of each comparison on it, and why any was not made."""
    results, notes, shared = {}, [], study.settings.group

    def run(name: str, contrast: str, arms: list[list[Task]], **options: Any) -> None:
        everyone = [task for arm in arms for task in arm]
        steps = [dict(task.steps[contrast]) for task in everyone]
        table = study.settings.contrasts[contrast]
        options |= {
            key: table[key] for key in ("regions", "correction", "cluster_alpha") if key in table
        }
        options |= {"correction": shared.correction} if shared.correction else {}
        if len({(step["tmin"], step["tmax"]) for step in steps}) > 1:
            options |= {
                "tmin": max(s["tmin"] for s in steps),
                "tmax": min(s["tmax"] for s in steps),
            }
        a, *b = ([task.folder_of(contrast) for task in arm] for arm in arms)
        try:
            settings = PopulationSettings.parse(
                subjects=[task.name for task in everyone],
                alpha=shared.alpha,
                n_permutations=shared.n_permutations,
                rng=study.options.get("rng", 0),
                **options,
            )
            results[name] = run_population(
                a, b[0] if b else None, settings, name=name, verbose=False
            )
        except InputError as error:
            message = f"The test of {name} in the population was not made. {error}"
            notes.append(Note("warning", "no population", name, message))

    def among(names: Collection[str] | None, contrast: str) -> list[Task]:
        return [t for t in tasks if contrast in t.steps and (names is None or t.name in names)]

    for contrast in study.settings.contrasts:
        if everyone := among(None, contrast):
            run(contrast, contrast, [everyone])
        for label, pair in comparisons.items():
            a, b = (among(set(names), contrast) for names in pair.names)
            # The comparison has its own warning for arms that are too small.
            can_reject = (
                min(len(a), len(b)) > 1
                and exact_floor(len(a), len(b), paired=False) <= shared.alpha
            )
            if can_reject and contrast in (pair.measures or [contrast]):
                run(f"{contrast}.{label}", contrast, [a, b], paired=False, labels=pair.labels)
    return results, notes
