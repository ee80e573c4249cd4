"""Run tasks on Dask: on the caller's client, at a scheduler's address, or in SLURM jobs."""

import math
import time
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .._core._errors import InputError, import_extra
from ._local import ONE_THREAD, Engine, Lost
from ._settings import Slurm, StudySettings

_POLL_SECONDS = 1


class DaskEngine(Engine):
    """Connects when there is first something to run, so an unchanged study needs no cluster."""

    def __init__(
        self, settings: StudySettings, out: Path, client: Any, say: Callable[[str], None]
    ) -> None:
        self._settings, self._out, self._client, self._say = settings, out, client, say
        self._started = ExitStack()
        self._gave_up = False

    def run(
        self, function: Callable[[Any], Any], tasks: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        """Yield each task's index with its result or `Lost`, as they finish."""
        if not tasks:
            return
        self._client = self._client or self._connect(len(tasks))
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
                for future in _wait(running):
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

    def _connect(self, n_tasks: int) -> Any:
        distributed = import_extra("distributed", "dask")
        target: Any = self._settings.scheduler
        if self._settings.used_engine == "slurm":
            slurm = self._settings.slurm or Slurm()
            target = self._started.enter_context(_start_slurm(slurm, self._out, n_tasks))
        try:
            return self._started.enter_context(distributed.Client(target, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {target} ({error}). Check the address, which looks "
                "like tcp://host:8786."
            ) from error


def job_script(slurm: Slurm, out: Path) -> str:
    """Return the script of one SLURM job, without starting a scheduler or submitting anything."""
    job = import_extra("dask_jobqueue.slurm", "dask").SLURMJob
    options = _job_options(slurm, out)
    # The log folder is made on sight, and a dry run writes nothing.
    logs = options.pop("log_directory")
    script = job("tcp://SCHEDULER:PORT", name="eeg-rmmd-0", **options).job_script()
    return f"{script}# The jobs' logs go to {logs}\n"


def _start_slurm(slurm: Slurm, out: Path, n_tasks: int) -> Any:
    import shutil

    jobqueue = import_extra("dask_jobqueue", "dask")
    if shutil.which("sbatch") is None:
        raise InputError(
            "The study asks for SLURM, and this machine has no sbatch. Run it on the cluster, or "
            "here with --engine local."
        )
    cluster = jobqueue.SLURMCluster(
        scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **_job_options(slurm, out),
    )
    jobs = min(slurm.jobs, math.ceil(n_tasks / slurm.cores))
    # Unlike a fixed size, this replaces the jobs that reach their time limit.
    cluster.adapt(minimum_jobs=jobs, maximum_jobs=jobs)
    return cluster


def _job_options(slurm: Slurm, out: Path) -> dict[str, Any]:
    threads = [f"export {name}={value}" for name, value in ONE_THREAD.items()]
    return {
        "job_name": "eeg-rmmd",
        "cores": slurm.cores,
        "processes": slurm.cores,
        "memory": slurm.memory,
        "walltime": slurm.walltime,
        "queue": slurm.queue,
        "account": slurm.account,
        "interface": slurm.interface,
        "job_extra_directives": list(slurm.directives),
        "job_script_prologue": [*threads, "export MPLBACKEND=Agg", *slurm.setup],
        "worker_extra_args": ["--no-dashboard"],
        "log_directory": str(out / "slurm.logs"),
    }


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
