"""Time functions and commands, and watch the commands' memory."""

import itertools
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np
import psutil

from .._core._typing import Array

Key = TypeVar("Key", bound=Hashable)


class Usage(NamedTuple):
    """What a process took. Memory is the resident size, read fifty times a second."""

    seconds: float
    main_mib: float
    worker_mib: float  # of the largest child process
    cpu_seconds: float  # of the process itself


def time_calls(calls: Mapping[Key, Callable[[], object]], n_rounds: int) -> dict[Key, float]:
    """Return each call's median seconds. They take turns, so that a slow spell hits them alike."""
    rounds = clock_calls(calls, n_rounds)
    return {key: float(np.median(seconds[:, 0])) for key, seconds in rounds.items()}


def clock_calls(calls: Mapping[Key, Callable[[], object]], n_rounds: int) -> dict[Key, Array]:
    """Return each call's seconds by the clock and of the processor, shape (n_rounds, 2).

    A call that runs a process returns its `Usage`.
    """
    seconds = {key: np.empty((n_rounds, 2)) for key in calls}
    for turn, (key, call) in itertools.product(range(n_rounds), calls.items()):
        start = time.perf_counter(), time.process_time()
        usage = call()
        seconds[key][turn] = time.perf_counter() - start[0], time.process_time() - start[1]
        if isinstance(usage, Usage):
            seconds[key][turn] = usage.seconds, usage.cpu_seconds
    return seconds


def watch_python(*arguments: str) -> Usage:
    """Run Python with ``arguments`` in a new process, and return its time and peak memory."""
    main = worker = cpu = 0
    children: list[Any] = []
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        with psutil.Popen([sys.executable, *arguments], stdout=log, stderr=log) as process:
            for tick in itertools.count():
                with suppress(psutil.Error):
                    # Listing the processes costs more than reading their memory.
                    children = children if tick % 25 else process.children(recursive=True)
                    cpu = sum(process.cpu_times()[:2])
                    main = max(main, process.memory_info().rss)
                    worker = max([worker, *(child.memory_info().rss for child in children)])
                if process.poll() is not None:
                    break
                time.sleep(0.02)
        seconds = time.perf_counter() - start
        if process.returncode:
            log.seek(0)
            raise subprocess.SubprocessError(f"The measured command failed:\n{log.read()}")
    return Usage(seconds, main / 2**20, worker / 2**20, cpu)
