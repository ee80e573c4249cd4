"""The speed of the electrode tests: against the hardware, against hyppo, and as the data grow."""

import math
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from itertools import combinations, combinations_with_replacement
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from .._core._errors import import_extra
from .._core._resources import threads
from .._core._typing import Array
from ..simulation._simulate import simulate_subject
from ..stats.electrodes._multi_sample import pairwise_test
from ..stats.kernels._kernels import median_distance
from ..stats.two_sample._test import two_sample_test
from ..stats.views._features import scale_features
from ..subject._run import analyze_subject
from ._measure import time_calls, watch_python
from ._runner import Runner, rates

Row = dict[str, Any]
_WINDOW = 0.3
_HYPPO_FULL_ROWS = 360  # above this, hyppo's 999 permutations take minutes and are scaled up


@dataclass(frozen=True)
class Sizes:
    """What is measured. The defaults are the paper's recording, and ten times more each way."""

    electrodes: int = 64
    trials: int = 360
    samples: int = 200
    more_electrodes: tuple[int, ...] = (128, 256)
    more_trials: tuple[int, ...] = (1200, 3600)
    more_samples: tuple[int, ...] = (2000,)
    test_rows: tuple[int, ...] = (100, 360, 2000)
    block_rows: tuple[int, ...] = (1000, 2000)
    n_rounds: int = 5
    n_peer_pairs: int = 40
    n_repetitions: int = 200


def subject_speed(sizes: Sizes) -> Iterator[Row]:
    """Time the floor, the whole analysis on one and two threads, and hyppo on the same pairs."""
    epochs = _simulate(sizes.electrodes, sizes.trials, sizes.samples)
    data = epochs.get_data()[..., : sizes.samples]
    rows = scale_features(data - data.mean(axis=1, keepdims=True), "trial").swapaxes(0, 1)
    scaled = np.ascontiguousarray(rows / median_distance(rows), dtype=np.float32)
    result = analyze_subject(epochs, verbose=False)  # also warms it up
    calls: dict[tuple[str, int], Callable[[], object]] = {}
    for n_jobs in (1, 2):
        calls["floor", n_jobs] = partial(_floor, scaled, n_jobs)
        calls["analyze_subject", n_jobs] = partial(
            analyze_subject, epochs, n_jobs=n_jobs, verbose=False
        )
    seconds = time_calls(calls, sizes.n_rounds)
    shares: dict[tuple[str, int], Any] = {}
    if find_spec("hyppo"):
        pairs = list(combinations(range(len(rows)), 2))
        chosen = np.random.default_rng(0).permutation(len(pairs))[: sizes.n_peer_pairs]
        samples = [rows[list(pairs[index])] for index in chosen]
        _hyppo(*samples[0])  # compiles it
        pvalues: list[float] = []
        peer = {
            "chi-square": lambda: pvalues.extend(_hyppo(x, y) for x, y in samples),
            "999 permutations": lambda: _hyppo(samples[0][0], samples[0][1], 999),
        }
        for (name, taken), n_timed in zip(
            time_calls(peer, 1).items(), (len(samples), 1), strict=True
        ):
            seconds[f"hyppo, {name} (scaled from {n_timed})", 1] = taken * len(pairs) / n_timed
        ours = result.pairs.loc[result.pairs["method"] == "mmd", "pvalue"].to_numpy()[chosen]
        shares["analyze_subject", 1] = np.mean(ours <= 0.05)
        shares[f"hyppo, chi-square (scaled from {len(samples)})", 1] = np.mean(
            np.array(pvalues) <= 0.05
        )
    for (name, n_jobs), taken in seconds.items():
        yield {
            "what": name,
            "threads": n_jobs,
            "seconds": taken,
            "times_floor": taken / seconds["floor", n_jobs],
            "times_ours": taken / seconds["analyze_subject", n_jobs],
            "speed_up": seconds[name, 1] / taken,
            "mmd_rejects": shares.get((name, n_jobs), math.nan),
        }


def one_test_speed(sizes: Sizes) -> Iterator[Row]:
    """Time one test with 999 permutations beside hyppo's, on one thread."""
    rng = np.random.default_rng(0)
    for n in sizes.test_rows:
        x, y = rng.normal(size=(2, n, sizes.samples))
        with threadpool_limits(1):
            (ours,) = time_calls({0: partial(two_sample_test, x, y)}, sizes.n_rounds).values()
        row: Row = {"rows": n, "seconds": ours}
        if find_spec("hyppo"):
            _hyppo(x[:25], y[:25], n_permutations=2)
            counts = (999,) if n <= _HYPPO_FULL_ROWS else (1, 11)
            taken = time_calls({count: partial(_hyppo, x, y, count) for count in counts}, 1)
            theirs = taken.get(999) or taken[1] + 998 * (taken[11] - taken[1]) / 10
            how = "timed" if 999 in taken else "scaled from 10 permutations"
            row |= {"hyppo_seconds": theirs, "hyppo_is": how, "times_faster": theirs / ours}
        yield row


def growth(sizes: Sizes) -> Iterator[Row]:
    """Time the ``subject`` command and watch its memory, as one dimension at a time grows."""
    base = (sizes.electrodes, sizes.trials, sizes.samples)
    shapes = [
        base,
        *((base[0], trials, base[2]) for trials in sizes.more_trials),
        *((electrodes, *base[1:]) for electrodes in sizes.more_electrodes),
        *((*base[:2], samples) for samples in sizes.more_samples),
    ]
    for shape in shapes:
        epochs = _simulate(*shape)
        (seconds,) = time_calls({0: partial(analyze_subject, epochs, verbose=False)}, 1).values()
        with tempfile.TemporaryDirectory(prefix="eeg-rmmd-") as folder:
            file = Path(folder, "simulated-epo.fif")
            epochs.save(file, verbose=False)
            usage = watch_python("-m", "eeg_rmmd", "subject", str(file), "--out", f"{folder}/out")
        yield dict(zip(("electrodes", "trials", "samples"), shape, strict=True)) | {
            "analysis_seconds": seconds,
            "command_seconds": usage.seconds,
            "command_gib": usage.main_mib / 1024,
        }


def start_up(sizes: Sizes) -> Iterator[Row]:
    """Time a new process that only imports the package, or prints the help."""
    commands = {
        "import eeg_rmmd": ("-c", "import eeg_rmmd"),
        "--help": ("-m", "eeg_rmmd", "--help"),
    }
    for name, arguments in commands.items():
        seconds = [watch_python(*arguments).seconds for _ in range(sizes.n_rounds)]
        yield {"what": name, "seconds": np.median(seconds)}


def block_power(sizes: Sizes) -> Iterator[Row]:
    """Measure the power that summing over blocks costs, on a simulated shift of the mean."""
    cases = [{"rows": n} for n in sizes.block_rows]
    table = Runner(verbose=False).repeat(_shift, cases, sizes.n_repetitions, label="Blocks")
    yield from rates(table, ["rows", "blocks"], "power").to_dict("records")


PARTS: dict[str, Callable[[Sizes], Iterator[Row]]] = {
    "subject": subject_speed,
    "test": one_test_speed,
    "growth": growth,
    "start": start_up,
    "blocks": block_power,
}


def measure(part: str, sizes: Sizes) -> pd.DataFrame:
    """Run one part of the benchmark."""
    return pd.DataFrame(PARTS[part](sizes))


def _shift(rng: np.random.Generator, rows: int) -> Iterator[Row]:
    samples = rng.normal(size=(2, rows, 25))
    samples[1] += 1.4 / math.sqrt(rows)  # keeps the full statistic's power near 0.8
    for block_size in (None, 500):
        result = pairwise_test(samples, method="mmd", block_size=block_size, verbose=False)
        yield {"blocks": result.n_blocks, "power": result.significant[0, 1]}


def _simulate(n_electrodes: int, n_trials: int, n_samples: int) -> Any:
    """Return simulated epochs that start with ``n_samples`` samples in the default window."""
    sfreq = (n_samples - 0.8) / _WINDOW
    options: dict[str, Any] = {"n_trials": n_trials, "montage": f"biosemi{n_electrodes}"}
    return simulate_subject(sfreq=sfreq, tmin=0.0, tmax=_WINDOW, **options).data


def _floor(rows: Array, n_jobs: int) -> None:
    """Do the least that the tests need: a product and an exponential for every kernel block."""
    pairs = list(combinations_with_replacement(rows, 2))

    def share(start: int) -> None:
        block = np.empty((rows.shape[1],) * 2, np.float32)
        for x, y in pairs[start::n_jobs]:
            np.exp(np.matmul(x, y.T, out=block), out=block)

    with threads(n_jobs) as run:
        list(run(share, range(n_jobs)))


def _hyppo(x: Array, y: Array, n_permutations: int | None = None) -> float:
    """Return the p-value of hyppo's MMD on one thread; None takes its chi-square shortcut."""
    options = {} if n_permutations is None else {"auto": False, "reps": n_permutations}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns below 1,000 permutations
        test = import_extra("hyppo.ksample", "benchmark").MMD()
        with threadpool_limits(1):
            return float(test.test(x, y, random_state=0, **options).pvalue)
