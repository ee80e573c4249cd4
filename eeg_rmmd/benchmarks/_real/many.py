"""Several conditions: false findings of the test and its follow-ups, and power beside F-max."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ...stats.conditions._general import run_tests
from ...stats.conditions._many import REST, Labelling, follow_up_pvalues, follow_ups
from ...stats.designs._blocks import comes_in_blocks, stretches
from ...stats.designs._scores import condition_design, indicators
from .._runner import Row, Runner, rates
from ._designs import (
    ALPHA,
    N_NULL,
    N_PERMUTATIONS,
    findings,
    in_words,
    pooled,
    question,
    resting,
    rivals,
)
from ._tasks import load

_SHUFFLED = {"three, shuffled": (1, 1, 1), "five of unequal size, shuffled": (1, 1, 2, 3, 5)}
_IN_STRATA = "three, within strata that differ"
_BLOCKS = ("blocks at rest", "blocks at rest, permuting trials")
_PARTIAL = ("two alike beside a third", "two pairs alike", "one a mixture of the others")
# Each condition as a task and its side, and the trials of each in a draw. A side that is named
# twice is split, so that one condition of three differs.
_POWER = {
    "flicker, three frequencies": ((
        ("flicker 13/17", 0), ("flicker 13/17", 1), ("flicker 21/rest", 0)), 8),
    "pictures, three conditions": ((("pictures", 0), ("pictures", 1), ("mismatch", 0)), 8),
    "cueing, one of three": ((("cueing", 0), ("cueing", 1), ("cueing", 1)), 12),
    "flashes, one of four": ((("flashes", 0), *[("flashes", 1)] * 3), 25),
    "speller, one of three": ((("speller", 0), ("speller", 1), ("speller", 1)), 40),
    "fingers, two and two": ((*[("fingers", 0)] * 2, *[("fingers", 1)] * 2), 25),
    "movement, one of three": ((("movement", 0), ("movement", 0), ("movement", 1)), 12),
    "numbers, one of three": ((("numbers", 0), ("numbers", 1), ("numbers", 1)), 10),
}  # fmt: skip


def measure(data: Path, runner: Runner, n_repetitions: int | None) -> dict[str, pd.DataFrame]:
    """Return the tables ``errors`` and ``power``."""
    errors = pd.concat(
        runner.repeat(
            task,
            [{"case": case} for case in cases],
            n_repetitions or number,
            label="False findings, several conditions",
            shared={"data": data},
        )
        for task, cases, number in (
            (_any_difference, (*_SHUFFLED, _IN_STRATA, _BLOCKS[0]), 600),
            (_any_difference, _BLOCKS[1:], 60),
            (_false_follow_ups, _PARTIAL, 200),
        )
    )
    power = runner.repeat(
        _many_power,
        [{"task": task} for task in _POWER],
        n_repetitions or 40,
        label="Power, several conditions",
        shared={"data": data},
    )
    return {
        "errors": rates(errors, ["case", "test"], "found"),
        "power": rates(power, ["task", "test"], "found"),
    }


def describe(tables: dict[str, pd.DataFrame]) -> str:
    """Return the two tables in words."""
    return in_words(tables, "several conditions")


def _any_difference(rng: np.random.Generator, case: str, data: Path) -> Iterator[Row]:
    blocks = None
    if case in _BLOCKS:
        trials, info = resting(data, rng)
        labels, strata = rng.permutation(np.arange(16) % 3).repeat(5), np.zeros(80, int)
        if case == _BLOCKS[0] and comes_in_blocks(labels, strata):
            blocks = stretches(labels)
    else:
        trials, is_first, info = pooled(data, 60, rng)
        shares = _SHUFFLED.get(case, (1, 1, 1))
        cycle = np.arange(len(shares)).repeat(shares)
        labels, strata = np.resize(cycle, len(trials)), np.zeros(len(trials), int)
        if case == _IN_STRATA:
            # The real conditions are the strata, and each favours another label.
            labels = np.where(rng.random(len(labels)) < 0.4, is_first, labels)
            strata = is_first.astype(int)
    design = condition_design(labels, strata, blocks, N_NULL, int(rng.integers(2**32)))
    yield from findings(run_tests(question(trials, info), [design]))


def _false_follow_ups(rng: np.random.Generator, case: str, data: Path) -> Iterator[Row]:
    """Yield whether a true null is rejected, while large effects lie on half of the electrodes."""
    trials, _, info = pooled(data, 48, rng)
    labels = np.arange(len(trials)) % (4 if case == _PARTIAL[1] else 3)
    changed, alike = labels >= 2, {_PARTIAL[0]: [(0, 1)], _PARTIAL[1]: [(0, 1), (2, 3)]}.get(case)
    if alike is None:
        changed, alike = changed | ((labels == 1) & (rng.random(len(labels)) < 0.5)), [(1, REST)]
    touched = np.arange(trials.shape[1]) % 2 == 0
    wave = 2 * trials.std() * np.sin(np.linspace(0, np.pi, trials.shape[2]))
    trials[np.ix_(changed, touched)] = 1.5 * trials[np.ix_(changed, touched)] + wave
    asked, strata, seed = question(trials, info), 0 * labels, int(rng.integers(2**32))
    overall = run_tests(asked, [condition_design(labels, strata, None, N_NULL, seed)])
    found = list(follow_ups(asked, Labelling(labels, strata), N_NULL, seed))
    is_null = np.array([(one.a, one.b) in alike for one in found])
    single = follow_up_pvalues([one.tested.electrodes for one in found], overall.electrodes)
    scalp = follow_up_pvalues([one.tested.regions for one in found], overall.regions)
    least = single[is_null[:, np.newaxis] | ~touched].min()
    yield {"test": "fused, electrodes", "found": least <= ALPHA}
    yield {"test": "fused, scalp", "found": scalp[is_null].min() <= ALPHA}


def _many_power(rng: np.random.Generator, task: str, data: Path) -> Iterator[Row]:
    sides, n = _POWER[task]
    subjects = [
        {side: (one.a, one.b)[side[1]] for side, one in zip(sides, own, strict=True)}
        for own in zip(*(load(data, name) for name, _ in sides), strict=True)
    ]
    enough = [x for x in subjects if all(len(x[side]) >= n * sides.count(side) for side in x)]
    pools, info = enough[rng.integers(len(enough))], load(data, sides[0][0])[0].info
    trials = np.concatenate(
        [x[rng.permutation(len(x))[: n * sides.count(side)]] for side, x in pools.items()]
    )
    labels, seed = np.arange(len(sides)).repeat(n), int(rng.integers(2**32))
    design = condition_design(labels, 0 * labels, None, N_PERMUTATIONS, seed)
    yield from findings(run_tests(question(trials, info), [design]))
    yield from rivals("F-max", trials, info["sfreq"], indicators(labels), rng)
