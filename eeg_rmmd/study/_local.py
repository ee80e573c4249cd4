"""Run tasks in worker processes on this machine, so that a worker's death costs one task."""

import os
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ATTEMPTS = 2


@dataclass(frozen=True)
class Lost:
    """Stands in for the result of a task that no worker finished."""

    cause: str


class Engine:
    """Runs tasks one by one in this process. The other engines replace both methods."""

    def run(
        self, function: Callable[[Any], Any], tasks: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        """Yield each task's index with its result or `Lost`, as they finish."""
        return enumerate(map(function, tasks))

    def close(self) -> None:
        """Stop whatever this engine started."""


class LocalEngine(Engine):
    """Starts workers when they are first needed.

    A pool breaks as a whole when one worker dies, and cannot tell which task was to blame. So
    every worker is a pool of its own.
    """

    def __init__(self, n_workers: int) -> None:
        self._n_workers = n_workers
        self._idle: list[Any] = []
        self._busy: dict[Future[Any], tuple[Any, int, int]] = {}

    def run(
        self, function: Callable[[Any], Any], tasks: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        """Yield each task's index with its result or `Lost`, as they finish."""
        waiting = deque((index, 1) for index in range(len(tasks)))
        while waiting or self._busy:
            while waiting and len(self._busy) < self._n_workers:
                index, attempt = waiting.popleft()
                worker, future = self._submit(function, tasks[index])
                self._busy[future] = worker, index, attempt
            for future in wait(self._busy, return_when=FIRST_COMPLETED).done:
                worker, index, attempt = self._busy.pop(future)
                if not isinstance(error := future.exception(), BrokenExecutor):
                    self._idle.append(worker)
                    yield index, future.result()
                    continue
                worker.shutdown(kill_workers=True)
                if attempt < _ATTEMPTS:
                    waiting.append((index, attempt + 1))
                else:
                    yield index, Lost(_cause(error))

    def close(self) -> None:
        """Stop the workers, also in the middle of a task."""
        for worker in (*self._idle, *(worker for worker, _, _ in self._busy.values())):
            worker.shutdown(kill_workers=True)
        self._idle, self._busy = [], {}

    def _submit(self, function: Callable[[Any], Any], task: Any) -> tuple[Any, Future[Any]]:
        # Unlike multiprocessing, loky does not run the user's script again in each worker.
        from joblib.externals.loky import ProcessPoolExecutor

        while self._idle:
            worker = self._idle.pop()
            try:
                return worker, worker.submit(function, task)
            except BrokenExecutor:  # it died between tasks
                worker.shutdown(kill_workers=True)
        worker = ProcessPoolExecutor(
            1, initializer=_follow, initargs=(os.getpid(),), env=ONE_THREAD | {"MPLBACKEND": "Agg"}
        )
        return worker, worker.submit(function, task)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the run, and end this worker if the run is killed."""
    import signal

    from tqdm import tqdm

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    # tqdm's own lock is a semaphore of the system, which a worker that is stopped would leak.
    tqdm.set_lock(threading.RLock())
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # On Windows a launcher stands between the two, and a dead parent keeps its number.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _cause(error: BaseException) -> str:
    code = re.search(r"exit codes of the workers are \{(.*?)\}", str(error))
    return (
        f"The worker process died on both attempts{f', with {code[1]}' if code else ''}. The usual "
        "cause is a lack of memory: lower n_jobs, or resample."
    )
