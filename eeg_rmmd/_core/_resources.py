"""The machine's cores and memory."""

import numbers
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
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


def physical_memory() -> int:
    """Return the machine's memory in bytes, or 16 GiB where the system does not tell."""
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return 16 * 2**30


def check_memory(n_bytes: float, work: str, remedy: str) -> None:
    """Refuse ``work`` before it starts if it would take nearly all of the machine's memory."""
    if n_bytes > 0.8 * physical_memory():
        raise InputError(
            f"{work} would need about {n_bytes / 2**30:,.1f} GiB of memory, and this machine has "
            f"{physical_memory() / 2**30:,.1f} GiB: {remedy}."
        )
