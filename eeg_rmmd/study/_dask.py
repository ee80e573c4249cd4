"""Run tasks on Dask: on the caller's client, at a scheduler's address, or in SLURM jobs."""

import time
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from .._core._errors import InputError, import_extra
from ._local import Engine, Lost
from ._settings import Slurm, StudySettings
from ._slurm import Jobs

_POLL_SECONDS = 1


class DaskEngine(Engine):
    """Connects when there is first something to run, so an unchanged study needs no cluster."""

    def __init__(
        self, settings: StudySettings, out: Path, client: Any, say: Callable[[str], None]
    ) -> None:
        self._settings, self._out, self._client, self._say = settings, out, client, say
        self._started = ExitStack()
        self._jobs: Jobs | None = None
        self._gave_up = False

    def run(
        self, function: Callable[[Any], Any], tasks: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        """Yield each task's index with its result or `Lost`, as they finish."""
        if not tasks:
            return
        self._client = self._client or self._connect()
        suspects = []
        for index, result in self._run(function, tasks, range(len(tasks))):
            if isinstance(result, Lost):
                suspects.append(index)
            else:
                yield index, result
        # Dask blames every task that a dying worker held, so each gets a last try on its own.
        for index in suspects:
            yield from self._run(function, tasks, [index])

    def close(self) -> None:
        """Close the connection and the SLURM jobs that this engine opened, if any."""
        self._started.close()

    def _run(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], indices: Sequence[int]
    ) -> Iterator[tuple[int, Any]]:
        waiting, minutes = deque(indices), self._settings.wait_minutes
        running: dict[Any, int] = {}
        last_seen, announced = time.monotonic(), False
        try:
            while (waiting or running) and not self._gave_up:
                if n_workers := len(self._client.nthreads()):
                    last_seen = time.monotonic()
                elif not announced:
                    announced = True
                    self._say(f"Waiting up to {minutes:g} minutes for a Dask worker.")
                self._gave_up = time.monotonic() - last_seen > 60 * minutes
                # One task a worker: a queue on a worker would die with it.
                while waiting and len(running) < max(n_workers, 1):
                    index = waiting.popleft()
                    running[self._client.submit(function, tasks[index], pure=False)] = index
                done = _wait(running)
                if self._jobs:
                    n_left = len(waiting) + len(running) - len(done)
                    self._jobs.keep(n_left, progressed=any(f.status == "finished" for f in done))
                for future in done:
                    index = running.pop(future)
                    try:
                        result = future.result(timeout=60)
                    except Exception as error:
                        result = Lost(_cause(error))
                    yield index, result
        except OSError as error:
            raise InputError(
                f"The connection to Dask's scheduler broke ({error}). The finished subjects are "
                "kept: run the study again."
            ) from error
        finally:
            if running and self._client.status == "running":
                self._client.cancel(list(running))
        cause = f"No Dask worker was there for {minutes:g} minutes (wait_minutes)."
        yield from ((index, Lost(cause)) for index in (*running.values(), *waiting))

    def _connect(self) -> Any:
        distributed = import_extra("distributed", "dask")
        target: Any = self._settings.scheduler
        if self._settings.used_engine == "slurm":
            jobs = Jobs(self._settings.slurm or Slurm(), self._out)
            self._jobs, target = self._started.enter_context(closing(jobs)), jobs.cluster
        try:
            return self._started.enter_context(distributed.Client(target, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {target} ({error}). Check the address, which looks "
                "like tcp://host:8786."
            ) from error


def _wait(futures: Collection[Any]) -> list[Any]:
    """Return the futures that are done, soon enough for workers that have joined to get work."""
    # distributed.wait needs a default client, and the user's default is not ours to change.
    deadline = time.monotonic() + _POLL_SECONDS
    while not (done := [f for f in futures if f.done()]) and time.monotonic() < deadline:
        time.sleep(0.02)
    return done


def _cause(error: Exception) -> str:
    if type(error).__name__ == "KilledWorker":
        return (
            "Every Dask worker that tried this subject died. The usual cause is a lack of memory: "
            "give the workers more, or resample."
        )
    return f"Dask could not run this subject ({type(error).__name__}: {error})."
