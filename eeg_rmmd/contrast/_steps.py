"""The steps before and after the tests, which every form of contrast shares."""

from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from .._core._notes import Note
from .._core._resources import count_workers
from .._core._settings import recorded
from .._core._typing import Array
from ..results._notes import notes_table, warn_of
from ..results._storage import trial_provenance
from ..stats._validate import as_generator, as_penalties
from ..stats.conditions._scan import Scores, check_reach, check_scan_memory
from ..stats.designs._blocks import BlockDesign, two_condition_blocks
from ..stats.designs._trials import Design, StratifiedDesign, two_sample_design
from ..stats.inference._calibration import Calibration
from ..trials._trials import explain_losses, overruled
from ._averages import averages
from ._checks import check_sources
from ._comparison import Comparison
from ._conditions import Conditions, join_conditions, load_conditions
from ._settings import ComparisonSettings

S = TypeVar("S", bound=ComparisonSettings)
R = TypeVar("R", bound=Comparison)
_IN_DOUBT = ("blocks", "averages", "preparation", "runs", "pairs", "no power")


def prepare(
    kind: type[S], recording: Any, n_jobs: int | None, options: dict[str, Any]
) -> tuple[Conditions, S]:
    """Validate a public function's options, among them ``a`` and ``b``, and load the trials."""
    count_workers(n_jobs)
    if recording is not None:
        settings = kind.parse(**options)
        return load_conditions(recording, settings), settings
    a, b = options["a"], options.get("b")
    if options.get("against_baseline"):
        settings = kind.parse(**options | {"a": None})
        check_sources(a if isinstance(a, list | tuple) else [a], [])
        return load_conditions(a, settings), settings
    settings = kind.parse(**options | {"a": "a", "b": None if b is None else "b"})
    # The conditions are whole recordings, which no names select.
    return join_conditions(a, b, settings), settings.model_copy(update={"a": None, "b": None})


class Plan(NamedTuple):
    """The relabellings of a contrast."""

    design: Design | BlockDesign
    shares: Array  # (m + n,): the trials' weights in the first condition's mean less the second's
    notes: list[Note]


def draw_design(
    conditions: Conditions, settings: ComparisonSettings, n_tests: int, n_jobs: int | None
) -> Plan:
    """Return the relabellings for ``n_tests`` tests an electrode, if they fit and can reject."""
    m, n = len(conditions.a), len(conditions.b)
    shape, n_bytes = (len(conditions.ch_names), n_tests), conditions.a.nbytes + conditions.b.nbytes
    check_scan_memory(m + n, shape, settings.n_permutations, n_bytes, n_jobs)
    strata, blocks, n_resamples = conditions.strata, conditions.blocks, settings.n_permutations
    rng, paired = as_generator(settings.rng), conditions.scheme in ("paired", "baseline")

    def of_trials(number: int) -> Design:
        if strata is not None:
            return StratifiedDesign(m, strata, number, rng)
        return two_sample_design(m, n, number, rng, paired=paired)

    def of_blocks(number: int) -> BlockDesign | None:
        if blocks is None:
            return None
        return two_condition_blocks(blocks.index, m, number, rng, strata=strata, paired=paired)

    # Without resamples, a design draws nothing from the generator.
    undrawn = of_blocks(0)
    by_blocks = (
        of_blocks(n_resamples) if undrawn and not undrawn.shortfall(settings.alpha) else None
    )
    units = cast(Design, by_blocks.units) if by_blocks else of_trials(n_resamples)
    with explain_losses(conditions.notes):
        check_reach(units, settings.alpha)
    notes = []
    if blocks is not None:
        notes = [blocks.used([units.m, units.n]) if by_blocks else blocks.too_few(settings.alpha)]
    return Plan(by_blocks or units, of_trials(0).shares, notes)


def score_columns(scores: Scores) -> dict[str, Array]:
    """Return the columns that describe each test before any correction."""
    return {
        "statistic": scores.statistic.ravel(),
        "z": scores.z[..., 0].ravel().astype(float),
        "component": scores.component.ravel(),
        "pvalue": scores.pvalue.ravel(),
    }


def describe(
    conditions: Conditions, plan: Plan, settings: ComparisonSettings, name: str, views: list[str]
) -> dict[str, Any]:
    """Return the fields that every contrast's result has."""
    sizes, source = [len(conditions.a), len(conditions.b)], conditions.source
    notes = [*plan.notes, *conditions.notes, *_window_notes(settings, source.epoch_span)]
    calibration = Calibration(as_penalties(settings.kappa), "permutation")
    if reason := calibration.blindness(equal_sizes=sizes[0] == sizes[1]):
        notes.append(Note("warning", "no power", "", reason))
    used = overruled(conditions.notes) | {"bands": dict(settings.used_bands) or None}
    if settings.within == "auto":
        used["within"] = "run" if conditions.scheme == "within" else None
    used |= {"views": views, "unit": "trial"}
    n_blocks = None
    if isinstance(plan.design, BlockDesign):
        n_blocks = [len(np.unique(part)) for part in np.split(plan.design.blocks, sizes[:1])]
        used["unit"] = "block" if settings.unit == "auto" else settings.unit
    return {
        "name": name,
        "conditions": conditions.names,
        "n_trials": sizes,
        "n_blocks": n_blocks,
        "design": conditions.scheme,
        "notes": notes_table(notes),
        "ch_names": conditions.ch_names,
        "positions": source.positions,
        "sfreq": conditions.sfreq,
        "data_unit": source.unit,
        "times": conditions.times,
        **averages(conditions, plan.shares),
        "settings": recorded(settings.model_copy(update=used)),
        "provenance": trial_provenance(source),
    }


def _window_notes(settings: ComparisonSettings, span: tuple[float, float] | None) -> list[Note]:
    """Say so if the default window leaves out most of what follows the event."""
    fields, window = type(settings).model_fields, (settings.tmin, settings.tmax)
    if span is None or window != (fields["tmin"].default, fields["tmax"].default):
        return []
    if 2 * settings.tmax >= span[1]:
        return []
    message = (
        f"The default window, {settings.tmin:g} to {settings.tmax:g} s, leaves out most of the "
        f"epoch, which lasts until {span[1]:.3g} s: set tmin and tmax to test more of it."
    )
    return [Note("info", "window", "", message)]


def warned(result: R) -> R:
    """Warn of what puts a result's p-values in doubt, and return it."""
    warn_of(result.notes, _IN_DOUBT)
    return result
