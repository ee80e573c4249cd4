"""The machine's cores and memory."""

import numbers
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from threadpoolctl import ThreadpoolController

from ._errors import InputError

Map: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


def count_workers(n_jobs: int | None) -> int:
    """Return how many workers ``n_jobs`` asks for: -1 is every core, -2 all but one, None one."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise InputError(f"n_jobs must be a number of cores, or -1 for all, not {n_jobs!r}.")
    if n_jobs > 0:
        return int(n_jobs)
    from joblib import cpu_count  # respects the limits of containers and batch schedulers

    return max(cpu_count() + 1 + int(n_jobs), 1)


@contextmanager
def threads(n_jobs: int | None) -> Iterator[Map]:
    """Yield an ordered, lazy ``map`` that runs on ``n_jobs`` threads.

    BLAS gets one thread meanwhile. The cores are then not oversubscribed, and every sum is taken in
    the same order whatever ``n_jobs`` is.
    """
    n_workers = count_workers(n_jobs)
    with _thread_pools().limit(limits=1, user_api="blas"):
        if n_workers == 1:
            yield map
            return
        pool = ThreadPoolExecutor(n_workers)
        try:
            yield pool.map
        finally:
            pool.shutdown(cancel_futures=True)


@cache
def _thread_pools() -> ThreadpoolController:
    """Find the loaded BLAS libraries once: the search takes longer than a small test."""
    import scipy.linalg  # noqa: F401  (loads NumPy's BLAS and SciPy's own)

    return ThreadpoolController()


def memory_limit() -> tuple[int, str]:
    """Return the bytes that this process may fill, and a clause that says what sets them."""
    import psutil

    limits = [(psutil.virtual_memory().total, "this machine has")]
    limits += [(cap, "this job or container is limited to") for cap in _cgroup_caps()]
    if sys.platform != "win32":
        import resource

        used = psutil.Process().memory_info()
        # These count address space, which libraries and threads reserve without filling it.
        for kind, reserved in (("AS", used.vms), ("DATA", getattr(used, "data", 0))):
            cap, _ = resource.getrlimit(getattr(resource, f"RLIMIT_{kind}"))
            if cap != resource.RLIM_INFINITY:
                limits.append((max(cap - max(reserved - used.rss, 0), 0), "ulimit leaves it"))
    return min(limits)


@cache
def _cgroup_caps(root: Path = Path("/")) -> list[int]:
    """Return the caps of this process's control groups, of either version, and of their parents."""
    caps = []
    for line in _system_text(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        folder, file = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        # In a container the group's own folder is the top one, whatever its name says.
        for place in (Path(name.lstrip("/")), *Path(name.lstrip("/")).parents):
            if (text := _system_text(root / "sys/fs/cgroup" / folder / place / file)).isdigit():
                caps.append(int(text))
    return caps


def _system_text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes()).strip()
    except OSError:
        return ""


def check_memory(n_bytes: float, work: str, remedy: str) -> None:
    """Refuse ``work`` before it starts if it would take nearly all the memory that there is."""
    limit, cause = memory_limit()
    if n_bytes > 0.8 * limit:
        raise InputError(
            f"{work} would need about {n_bytes / 2**30:,.1f} GiB of memory, and {cause} "
            f"{limit / 2**30:,.1f} GiB: {remedy}."
        )
