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

from .._core._errors import import_extra

Key = TypeVar("Key", bound=Hashable)


class Usage(NamedTuple):
    """What a process took. Memory is the resident size, read fifty times a second."""

    seconds: float
    main_mib: float
    worker_mib: float  # of the largest child process


def time_calls(calls: Mapping[Key, Callable[[], object]], n_rounds: int) -> dict[Key, float]:
    """Return each call's median seconds. They take turns, so that a slow spell hits them alike."""
    seconds = np.empty((n_rounds, len(calls)))
    for turn, (index, call) in itertools.product(range(n_rounds), enumerate(calls.values())):
        start = time.perf_counter()
        call()
        seconds[turn, index] = time.perf_counter() - start
    return dict(zip(calls, np.median(seconds, axis=0).tolist(), strict=True))


def watch_python(*arguments: str) -> Usage:
    """Run Python with ``arguments`` in a new process, and return its time and peak memory."""
    psutil = import_extra("psutil", "benchmark")
    main = worker = 0
    children: list[Any] = []
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        with psutil.Popen([sys.executable, *arguments], stdout=log, stderr=log) as process:
            for tick in itertools.count():
                with suppress(psutil.Error):
                    # Listing the processes costs more than reading their memory.
                    children = children if tick % 25 else process.children(recursive=True)
                    main = max(main, process.memory_info().rss)
                    worker = max([worker, *(child.memory_info().rss for child in children)])
                if process.poll() is not None:
                    break
                time.sleep(0.02)
        seconds = time.perf_counter() - start
        if process.returncode:
            log.seek(0)
            raise subprocess.SubprocessError(f"The measured command failed:\n{log.read()}")
    return Usage(seconds, main / 2**20, worker / 2**20)
