"""Repeat random experiments: seeded, on several cores, and resuming where a run stopped."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special
from threadpoolctl import threadpool_limits

from .. import __version__
from .._core._progress import progress
from .._core._resources import count_workers
from .._core._typing import Array
from ..stats._validate import check_count

Row: TypeAlias = Mapping[str, Any]
Task: TypeAlias = Callable[..., Iterable[Row]]


@dataclass(frozen=True)
class Runner:
    """Runs ``task(rng, **case)`` many times. A task is a module's function that yields rows.

    A repetition's generator depends on the seed, the task's name, the case and the repetition's
    number, and on nothing else: not on ``n_jobs``, the other cases, or earlier runs. Finished
    repetitions are kept in ``cache``, so a stopped run resumes, and a longer one only adds to it.
    """

    seed: int = 0
    cache: Path | None = None
    n_jobs: int | None = 1
    verbose: bool | None = None

    def __post_init__(self) -> None:
        check_count("rng", self.seed, minimum=0)
        count_workers(self.n_jobs)

    def repeat(
        self,
        task: Task,
        cases: Sequence[Row],
        n_repetitions: int,
        *,
        label: str,
        batch: int = 20,
        shared: Row | None = None,
        same_draws: Sequence[str] = (),
    ) -> pd.DataFrame:
        """Return every repetition's rows, with the case's own columns and ``repetition``.

        Cases and rows hold JSON values. ``batch`` repetitions are run and saved together. The task
        also gets the ``shared`` arguments, such as a data set; these are not in the cache's key, so
        a case must name whatever in them changes the result. Cases that differ only in the columns
        ``same_draws`` get the same generators, so that rival methods meet the same data.
        """
        check_count("n_repetitions", n_repetitions)
        keys = [_digest([task.__name__, self.seed, case]) for case in cases]
        seeds = [
            _digest([task.__name__, self.seed, {k: case[k] for k in case if k not in same_draws}])
            for case in cases
        ]
        done = [self._read(key) for key in keys]
        jobs = []
        for index, finished in enumerate(done):
            missing = [number for number in range(n_repetitions) if number not in finished]
            jobs += [(index, missing[at : at + batch]) for at in range(0, len(missing), batch)]
        n_workers = min(count_workers(self.n_jobs), max(len(jobs), 1))
        results = Parallel(n_workers, return_as="generator")(
            delayed(_run)(task, {**cases[index], **(shared or {})}, seeds[index], numbers)
            for index, numbers in jobs
        )
        shown = progress(results, label, total=len(jobs), verbose=self.verbose if jobs else False)
        for (index, _), line in zip(jobs, shown, strict=True):
            self._append(keys[index], line)
            done[index].update(json.loads(line))
        return pd.DataFrame(
            {**case, "repetition": number, **row}
            for case, finished in zip(cases, done, strict=True)
            for number in range(n_repetitions)
            for row in finished[number]
        )

    def _file(self, key: str) -> Path | None:
        return None if self.cache is None else self.cache / f"{key[:24]}-{__version__}.jsonl"

    def _read(self, key: str) -> dict[int, list[Row]]:
        file, finished = self._file(key), {}
        if file is not None and file.exists():
            for line in file.read_bytes().splitlines():
                try:
                    finished.update(json.loads(line))
                except ValueError:
                    continue  # the run was stopped in the middle of this line
        return finished

    def _append(self, key: str, line: str) -> None:
        if (file := self._file(key)) is not None:
            file.parent.mkdir(parents=True, exist_ok=True)
            with file.open("a", encoding="utf-8") as stream:
                # The line break comes first, so that a cut line cannot spoil the next one.
                stream.write(f"\n{line}")


def binomial_interval(successes: Array | float, n: Array | int) -> tuple[Array, Array]:
    """Return Wilson's 95% interval, which stays honest at shares of 0 and 1."""
    z, share = special.ndtri(0.975), np.divide(successes, n)
    centre = share + z**2 / (2 * n)
    half = z * np.sqrt(share * (1 - share) / n + z**2 / (4 * n**2))
    scale = 1 + z**2 / n
    return np.clip((centre - half) / scale, 0, share), np.clip((centre + half) / scale, share, 1)


def rates(table: pd.DataFrame, by: Sequence[str], column: str) -> pd.DataFrame:
    """Return how often a yes-or-no ``column`` holds in each group: rate, low, high, n."""
    groups = table.groupby(list(by), sort=False, dropna=False)[column]
    summary = groups.agg(rate="mean", n="count").astype({"rate": float})
    low, high = binomial_interval(summary["rate"] * summary["n"], summary["n"])
    return summary.assign(low=low, high=high)[["rate", "low", "high", "n"]].reset_index()


def _run(task: Task, arguments: Row, seed: str, numbers: list[int]) -> str:
    """Return the repetitions' rows as JSON, so that fresh and cached results are the same."""
    with threadpool_limits(1):
        rows = [
            (number, list(task(np.random.default_rng([int(seed, 16), number]), **arguments)))
            for number in numbers
        ]
    return json.dumps(rows, default=lambda value: value.tolist())


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
