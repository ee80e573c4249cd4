"""Keep a study's SLURM jobs in the queue, each with Dask workers in it.

dask-jobqueue writes the scripts, but its own scaling misses the end of a job that holds several
workers. So the jobs are counted here, by asking SLURM itself.
"""

import itertools
import math
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._core._errors import InputError, import_extra
from ._local import ONE_THREAD
from ._settings import Slurm

_LOGS = "slurm.logs"
_ASK_SECONDS = 15  # a cluster's controller serves everyone
_FUTILE_ROUNDS = 3


class Jobs:
    """A scheduler in this process, and the jobs that work for it."""

    def __init__(self, slurm: Slurm, out: Path) -> None:
        jobqueue = import_extra("dask_jobqueue", "dask")
        if shutil.which("sbatch") is None:
            raise InputError(
                "The study asks for SLURM, and this machine has no sbatch. Run it on the cluster, "
                "or here with --engine local."
            )
        self._slurm, self._logs = slurm, out / _LOGS
        self._logs.mkdir(exist_ok=True)
        self._queued: set[str] = set()
        self._numbers = itertools.count()
        self._asked, self._n_futile = time.monotonic(), 0
        self.cluster = jobqueue.SLURMCluster(
            scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **_job_options(slurm),
        )

    def keep(self, n_tasks: int, *, progressed: bool) -> None:
        """See that enough jobs for ``n_tasks`` are running or waiting."""
        wanted = min(self._slurm.jobs, math.ceil(n_tasks / self._slurm.cores))
        if progressed:
            self._n_futile = 0
        if time.monotonic() - self._asked > _ASK_SECONDS:
            self._asked = time.monotonic()
            listed = _call("squeue", "--noheader", "--me", "--format=%i")
            # A busy controller's silence does not mean that the jobs have ended.
            ended = set() if listed.returncode else self._queued - set(listed.stdout.split())
            self._queued -= ended
            self._n_futile += len(ended)
        if wanted and self._n_futile >= _FUTILE_ROUNDS * max(wanted, len(self._queued)):
            raise InputError(
                f"{self._n_futile} SLURM jobs in a row ended without finishing a subject. They may "
                f"fail as they start, or lack walltime or memory: see their logs in {self._logs}. "
                "The finished subjects are kept."
            )
        while len(self._queued) < wanted:
            script = _script(
                self._slurm, self.cluster.scheduler_address, next(self._numbers), self._logs
            )
            done = _call("sbatch", "--parsable", text=script)
            if not done.returncode:
                self._queued.add(done.stdout.split()[-1].partition(";")[0])
            elif self._queued:
                # The user's share of the queue is full: go on with the jobs that are there.
                self._slurm = self._slurm.model_copy(update={"jobs": len(self._queued)})
                break
            else:
                raise InputError(
                    f"SLURM refused the job ({' '.join(done.stderr.split())}). Check the table "
                    "[slurm]; --dry-run prints the script."
                )

    def close(self) -> None:
        """Cancel the jobs, and stop the scheduler."""
        if self._queued:
            with suppress(OSError):
                _call("scancel", *self._queued)
        self.cluster.close()


def job_script(slurm: Slurm, out: Path) -> str:
    """Return the script of one SLURM job, without starting a scheduler or submitting anything."""
    return _script(slurm, "tcp://SCHEDULER:PORT", 0, out / _LOGS)


def _script(slurm: Slurm, scheduler: str, number: int, logs: Path) -> str:
    job = import_extra("dask_jobqueue.slurm", "dask").SLURMJob
    options = _job_options(slurm)
    # dask-jobqueue's own log_directory breaks on a space, and SLURM reads % as a pattern.
    place = str(logs).replace("%", "%%")
    options["job_extra_directives"].insert(0, f'--output="{place}/eeg-rmmd-%j.log"')
    return job(scheduler, name=f"eeg-rmmd-{number}", **options).job_script()


def _job_options(slurm: Slurm) -> dict[str, Any]:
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
    }


def _call(*words: str, text: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        words, input=text, capture_output=True, encoding="utf-8", errors="surrogateescape"
    )
