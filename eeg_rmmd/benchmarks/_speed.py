"""The speed of the analyses: against the hardware, against hyppo and MNE, and as the data grow."""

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
from ..contrast._time_run import compare_over_time
from ..simulation._simulate import simulate_conditions, simulate_subject
from ..stats.electrodes._multi_sample import pairwise_test
from ..stats.kernels._kernels import median_distance
from ..stats.two_sample._test import two_sample_test
from ..stats.views._features import scale_features
from ..subject._run import analyze_subject
from . import _growth
from ._eeg_power import mne_cluster_pvalues
from ._measure import clock_calls, time_calls, watch_python
from ._runner import Runner, rates

Row = dict[str, Any]
_HYPPO_FULL_ROWS = 360  # above this, hyppo's 999 permutations take minutes and are scaled up


@dataclass(frozen=True)
class Sizes:
    """What is measured. Shapes are electrodes, trials and samples."""

    paper: _growth.Shape = (64, 360, 200)
    usual: _growth.Shape = (64, 120, 78)
    growth: int = 10
    long: _growth.Shape = (3, 30_000, 39)
    test_rows: tuple[int, ...] = (100, 360, 2000)
    block_rows: tuple[int, ...] = (1000, 2000)
    n_rounds: int = 5
    n_peer_pairs: int = 40
    n_repetitions: int = 200


def against_floor(sizes: Sizes) -> Iterator[Row]:
    """Time the paper's subject against the floor, on one and two threads, and the whole command."""
    epochs, rows = _subject(sizes)
    scaled = np.ascontiguousarray(rows / median_distance(rows), dtype=np.float32)
    analyze = partial(analyze_subject, epochs, verbose=False)
    analyze()  # loads, and the first time compiles, what it needs
    calls: dict[tuple[str, int], Callable[[], object]] = {}
    for n_jobs in (1, 2):
        calls["floor", n_jobs] = partial(_floor, scaled, n_jobs)
        calls["without stability", n_jobs] = partial(analyze, n_jobs=n_jobs, stability=False)
        calls["analyze_subject", n_jobs] = partial(analyze, n_jobs=n_jobs)
    with tempfile.TemporaryDirectory(prefix="eeg-rmmd-") as folder:
        epochs.save(file := Path(folder, "simulated-epo.fif"), verbose=False)
        command = "-m", "eeg_rmmd", "subject", str(file), "--out", f"{folder}/out"
        calls["eeg-rmmd subject", 1] = partial(watch_python, *command)
        seconds = clock_calls(calls, sizes.n_rounds)
    for (name, n_jobs), taken in seconds.items():
        # Ratios are taken within each round, where the machine was in the same state.
        clock, cpu = np.median(taken / seconds["floor", n_jobs], axis=0)
        yield {
            "what": name,
            "threads": n_jobs,
            "seconds": np.median(taken[:, 0]),
            "times_floor": clock,
            "cpu_times_floor": cpu,
            "speed_up": np.median(seconds[name, 1][:, 0] / taken[:, 0]),
        }


def subject_speed(sizes: Sizes) -> Iterator[Row]:
    """Time the whole analysis beside hyppo on the same pairs, on one thread."""
    epochs, rows = _subject(sizes)
    analyze = partial(analyze_subject, epochs, verbose=False)
    result = analyze()  # also warms it up
    seconds = time_calls({"analyze_subject": analyze}, 1)
    shares: dict[str, Any] = {}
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
            seconds[f"hyppo, {name} (scaled from {n_timed})"] = taken * len(pairs) / n_timed
        ours = result.pairs.loc[result.pairs["method"] == "mmd", "pvalue"].to_numpy()[chosen]
        shares["analyze_subject"] = np.mean(ours <= 0.05)
        shares[f"hyppo, chi-square (scaled from {len(samples)})"] = np.mean(
            np.array(pvalues) <= 0.05
        )
    for name, taken in seconds.items():
        yield {
            "what": name,
            "seconds": taken,
            "times_ours": taken / seconds["analyze_subject"],
            "mmd_rejects": shares.get(name, math.nan),
        }


def one_test_speed(sizes: Sizes) -> Iterator[Row]:
    """Time one test with 999 permutations beside hyppo's, on one thread."""
    rng = np.random.default_rng(0)
    for n in sizes.test_rows:
        x, y = rng.normal(size=(2, n, sizes.paper[2]))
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


def over_time(sizes: Sizes) -> Iterator[Row]:
    """Time ``compare_over_time`` at 128 Hz beside MNE's cluster test, on one thread."""
    n_electrodes, n_trials, _ = sizes.paper
    options: dict[str, Any] = {"n_trials": n_trials // 2, "montage": f"biosemi{n_electrodes}"}
    epochs = simulate_conditions(sfreq=128, tmin=0, tmax=_growth.WINDOW, **options).data
    a, b, rival = epochs["a"], epochs["b"], "MNE's cluster test"
    ours = partial(compare_over_time, a, b, verbose=False)
    calls: dict[str, Callable[[], object]] = {
        rival: partial(mne_cluster_pvalues, a, b, 999, np.random.default_rng(0)),
        "compare_over_time": ours,
        "compare_over_time, clusters": partial(ours, correction="cluster"),
    }
    with threads(1):
        # The first round pays for imports and for compiling.
        seconds = {key: taken[1:] for key, taken in clock_calls(calls, sizes.n_rounds + 1).items()}
    for name, taken in seconds.items():
        clock, cpu = np.median(taken / seconds[rival], axis=0)
        yield {
            "what": name,
            "seconds": np.median(taken[:, 0]),
            "times_mne": clock,
            "cpu_times_mne": cpu,
        }


def growth(sizes: Sizes) -> Iterator[Row]:
    """Watch every kind of analysis at the usual size, and as one dimension at a time grows."""
    (m, n, d), times = sizes.usual, sizes.growth
    for shape in dict.fromkeys(
        [(m, n, d), (m, times * n, d), (times * m, n, d), (m, n, times * d)]
    ):
        yield from _growth.watch(_growth.simulate(shape), _growth.ANALYSES)


def long_contrast(sizes: Sizes) -> Iterator[Row]:
    """Watch a contrast of very many trials at a few electrodes."""
    n_electrodes, n_trials, n_samples = sizes.long
    epochs = _growth.simulate((16, n_trials, n_samples))
    yield from _growth.watch(epochs.pick(epochs.ch_names[-n_electrodes:]), ["compare_conditions"])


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
    """Measure the power of the full statistic, the feature map and blocks, on a simulated shift."""
    cases = [{"rows": n} for n in sizes.block_rows]
    table = Runner(verbose=False).repeat(_shift, cases, sizes.n_repetitions, label="Blocks")
    yield from rates(table, ["rows", "statistic"], "power").to_dict("records")


PARTS: dict[str, Callable[[Sizes], Iterator[Row]]] = {
    "floor": against_floor,
    "subject": subject_speed,
    "test": one_test_speed,
    "time": over_time,
    "growth": growth,
    "long": long_contrast,
    "start": start_up,
    "blocks": block_power,
}


def measure(part: str, sizes: Sizes) -> pd.DataFrame:
    """Run one part of the benchmark."""
    return pd.DataFrame(PARTS[part](sizes))


def _shift(rng: np.random.Generator, rows: int) -> Iterator[Row]:
    samples = rng.normal(size=(2, rows, 25))
    samples[1] += 1.4 / math.sqrt(rows)  # keeps the full statistic's power near 0.8
    sizes: dict[str, Any] = {"full": None, "feature map": "auto", "blocks of 500": 500}
    for name, block_size in sizes.items():
        result = pairwise_test(samples, method="mmd", block_size=block_size, verbose=False)
        yield {"statistic": name, "power": result.significant[0, 1]}


def _subject(sizes: Sizes) -> tuple[Any, Array]:
    """Return a simulated subject of the paper's size, and the rows that its tests compare."""
    epochs = _growth.simulate(sizes.paper, simulate_subject)
    data = epochs.get_data()
    return epochs, scale_features(data - data.mean(axis=1, keepdims=True), "trial").swapaxes(0, 1)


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
