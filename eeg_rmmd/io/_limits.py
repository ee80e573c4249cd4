"""Refuse what is too large, before reading it."""

from .._core._errors import InputError
from .._core._resources import check_memory

MAX_ELECTRODES = 1024
MAX_TRIALS = 50_000


def check_size(n_trials: int, n_electrodes: int, n_times: int, copies: int = 2) -> None:
    """Refuse trials that are over the limits or cannot fit in this machine's memory."""
    check_counts(n_trials, n_electrodes, n_times)
    remedy = "shorten the window (--tmin and --tmax are seconds), or --resample"
    least, work = _need(n_trials, n_electrodes, n_times)
    check_memory(least * copies / 2, work, remedy)


def check_counts(n_trials: int, n_electrodes: int, n_times: int) -> None:
    """Refuse more electrodes or trials than the limits. With 0 trials, they are not known yet."""
    needed, work = _need(n_trials or 1, n_electrodes, n_times)
    amount = f"{needed / 2**30:,.1f} GiB" if needed >= 2**30 else f"{needed / 2**20:.1f} MiB"
    if not n_trials:
        work = f"Each trial of {n_electrodes:,} electrodes and {n_times:,} samples"
    for size, limit, what, remedy in (
        (n_electrodes, MAX_ELECTRODES, "electrodes", "leave some out with --exclude"),
        (n_trials, MAX_TRIALS, "trials", "choose fewer with --event, or give fewer runs"),
    ):
        if size > limit:
            raise InputError(
                f"{work} would need at least {amount} of memory, and the limit is {limit:,} "
                f"{what}: {remedy}."
            )


def _need(n_trials: int, n_electrodes: int, n_times: int) -> tuple[int, str]:
    # The analysis holds the trials and their features side by side, in double precision.
    work = f"{n_trials:,} trials of {n_electrodes:,} electrodes and {n_times:,} samples"
    return 2 * 8 * n_trials * n_electrodes * n_times, work
