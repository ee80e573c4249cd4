"""The test across subjects: its false findings, its power beside MNE's tests, and its speed."""

import dataclasses
import json
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import sparse
from threadpoolctl import threadpool_limits

from ..._core._typing import Array
from ...contrast._export import neighbours
from ...population._run import compare_population
from ...population._sample import Sample
from ...population._views import view_of
from ...results._signed import SPECTRUM, WAVEFORM
from ...stats.inference._clusters import grid_edges
from ...stats.subjects._designs import Arms, Signs
from ...stats.subjects._population import Found, View, scan_electrodes, scan_points
from ...trials._trials import Trials
from .._measure import watch_python
from .._runner import Row, Runner, rates
from ._cohorts import CREDIT, Task, as_averages, load_cohort, make_sample, of_event

_ALPHA = 0.05
_POWER = {
    "numbers": Task("numbers", "target", "nontarget"),
    "numbers, 5 trials": Task("numbers", "target", "nontarget", 5),
    "pictures, match and no match": Task("pictures", "S2/match", "S2/nomatch"),
    "pictures, first and match, 2 trials": Task("pictures", "S1/obj", "S2/match", 2),
    "pictures, first and no match, 2 trials": Task("pictures", "S1/obj", "S2/nomatch", 2),
    "simulated, larger response": Task("amplitude", "b", "a"),
    "simulated, larger in some trials": Task("partial", "b", "a"),
    "simulated, jittered response": Task("jitter", "b", "a"),
    "simulated, induced alpha": Task("power", "b", "a", view=SPECTRUM),
}
_NULLS = {"numbers": ("target", "nontarget"), "pictures": ("S1/obj", "S2/match")}
_CASES = ("swapped", "swapped, 1 to 8 trials", "split 1 to 8", "silent beside an effect")
_ARMS = "two groups, the smaller twice as variable"


def measure(data: Path, runner: Runner, n_repetitions: int | None) -> dict[str, pd.DataFrame]:
    """Return the tables ``errors``, ``power`` and ``speed``."""
    names = dict.fromkeys(task.cohort for task in _POWER.values())
    cohorts = {name: load_cohort(name, data) for name in names}
    errors = pd.concat(
        runner.repeat(
            _false_findings,
            [{"cohort": name, "case": case} for case in (*_CASES, _ARMS)],
            n_repetitions or (800 if name == "numbers" else 100),
            label=f"False findings, {name}",
            shared={"subjects": cohorts[name], "adjacent": neighbours(cohorts[name][0].positions)},
        )
        for name in _NULLS
    )
    power = pd.concat(
        runner.repeat(
            _power,
            [{"task": name}],
            n_repetitions or (100 if task.cohort == "numbers" else 40),
            label=f"Power, {name}",
            shared={"subjects": cohorts[task.cohort]},
        )
        for name, task in _POWER.items()
    )
    return {
        "errors": rates(errors, ["cohort", "case", "input", "test"], "found"),
        "power": rates(power, ["task", "test"], "found"),
        "speed": _speed(min(8 * (n_repetitions or 1000), 1000)),
    }


def describe(tables: dict[str, pd.DataFrame]) -> str:
    """Return the three tables in words."""
    errors = tables["errors"].assign(found=lambda rows: rows["rate"] * rows["n"])
    pooled = errors.groupby(["case", "input", "test"], sort=False)[["found", "n"]].sum()
    by_case = (pooled["found"] / pooled["n"]).rename("rate").reset_index()
    by_case = by_case.pivot_table("rate", ["case", "input"], "test", sort=False)
    power = tables["power"].pivot_table("rate", "task", "test", sort=False)
    power.loc["mean"] = power.mean()
    return "\n\n".join(
        [
            "False findings across subjects, over both real cohorts (alpha 0.05):",
            by_case.to_string(float_format="{:.3f}".format, na_rep=""),
            "Power at 8 to 10 subjects:",
            power.to_string(float_format="{:.2f}".format),
            "Speed on one thread. MNE's time is scaled up from a few flips:",
            tables["speed"].to_string(index=False, float_format="{:,.0f}".format, na_rep=""),
            CREDIT,
        ]
    )


def _false_findings(
    rng: np.random.Generator, cohort: str, case: str, subjects: Sequence[Trials], adjacent: Array
) -> Iterator[Row]:
    chosen = []
    for trials in subjects:
        a, b = (rng.permutation(of_event(trials, name)) for name in _NULLS[cohort])
        if case.startswith("swapped"):
            if case != "swapped":
                a, b = a[: rng.integers(1, 9)], b[: rng.integers(1, 9)]
            chosen.append((a, b) if rng.random() < 0.5 else (b, a))
        else:
            # One condition's trials are split, with the smaller part first in every subject.
            n = max(len(b) // 9, 1)
            chosen.append((b[:n], b[n : 9 * n]))
    sample = make_sample(subjects, chosen)
    n_subjects, n_electrodes = len(subjects), len(sample.ch_names)
    silent = np.ones(n_electrodes, bool)
    design: Signs | Arms = Signs(n_subjects, 199, rng)
    if case == _ARMS:
        order, m = rng.permutation(n_subjects), n_subjects // 3
        design = Arms(m, n_subjects - m, 199, rng)
        for one in sample.maps.values():
            one.values[:] = one.values[order]
            one.values[:m] *= 2
        sample = dataclasses.replace(sample, arms=["a", "b"])
    elif case.startswith("silent"):
        silent[rng.choice(n_electrodes, n_electrodes // 3, replace=False)] = False
        waves = sample.maps[WAVEFORM].values
        waves[:, 0, ~silent] += 5 * np.median(np.abs(waves)) * np.hanning(waves.shape[-1])
    for given, seen in (("trials", sample), ("averages", as_averages(sample))):
        views = _views(seen)
        found = _scan(views, design)
        pvalues = {"electrodes": found.electrodes.corrected[silent].min()}
        if silent.all():
            pvalues["scalp"] = found.regions.pvalue[0]
        if given == "averages":
            edges = grid_edges(adjacent, *views[0].values.shape[-2:])
            # A cluster may reach into silent electrodes, and makes no claim about them.
            for test, level in list({"times": None, "clusters": 0.05}.items())[: 1 + silent.all()]:
                points = scan_points(views[0].values, design, edges, _ALPHA, level)
                pvalues[test] = points.corrected[silent].min()
        yield from ({"input": given, "test": k, "found": p <= _ALPHA} for k, p in pvalues.items())


def _power(rng: np.random.Generator, task: str, subjects: Sequence[Trials]) -> Iterator[Row]:
    _, a, b, n_trials, view = _POWER[task]
    drawn = [subjects[i] for i in rng.choice(len(subjects), rng.integers(8, 11), replace=False)]
    sample = make_sample(
        drawn, [[rng.permutation(of_event(one, x))[:n_trials] for x in (a, b)] for one in drawn]
    )
    design, pvalues = Signs(len(drawn), 999, rng), {}
    for given, seen in (("trials", sample), ("averages", as_averages(sample))):
        if given == "trials" or view == WAVEFORM:
            found = _scan(_views(seen), design)
        else:
            # Whoever keeps only averages of an induced effect keeps the spectra.
            found = _scan([view_of(sample, sample.maps[view])], design)
        pvalues[f"scalp, {given}"] = found.regions.pvalue[0]
        pvalues[f"electrodes, {given}"] = found.electrodes.corrected.min()
    values = sample.maps[view].values
    differences = (values[:, 0] - values[:, 1]).reshape(len(drawn), len(sample.ch_names), -1)
    with mne.use_log_level("error"):
        pvalues["MNE cluster"] = _cluster_test(differences, neighbours(sample.positions), 1024)
        flat = differences.reshape(len(drawn), -1)
        pvalues["MNE t-max"] = mne.stats.permutation_t_test(flat, "all")[1].min()
    yield from ({"test": test, "found": p <= _ALPHA} for test, p in sorted(pvalues.items()))


def _views(sample: Sample) -> list[View]:
    return [view_of(sample, one) for one in sample.maps.values()]


def _scan(views: list[View], design: Signs | Arms) -> Found:
    return scan_electrodes(views, [np.arange(views[0].values.shape[2])], design)


def _cluster_test(differences: Array, adjacent: Array, n_flips: int) -> float:
    pvalues = mne.stats.spatio_temporal_cluster_1samp_test(
        differences.transpose(0, 2, 1),
        n_permutations=n_flips,
        adjacency=sparse.coo_array(adjacent),
        rng=0,
    )[2]
    return float(np.min(pvalues, initial=1))


def _speed(n_subjects: int) -> pd.DataFrame:
    """Time each test in a process of its own, whose peak memory includes the Evoked."""
    rows = []
    for test in ("max", "cluster", "MNE cluster"):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "seconds.json"
            call = f"from {__name__} import _timed; _timed({test!r}, {n_subjects}, {str(file)!r})"
            usage = watch_python("-c", call)
            seconds = json.loads(file.read_text(encoding="utf-8"))
        rows.append(
            {"test": test, "subjects": n_subjects, "seconds": seconds, "MiB": usage.main_mib}
        )
    return pd.DataFrame(rows)


def _timed(test: Any, n_subjects: int, file: str) -> None:
    """Write the processor seconds for 64 electrodes, 200 samples and 9,999 flips."""
    mne.set_log_level("error")
    rng, montage = np.random.default_rng(0), mne.channels.make_standard_montage("biosemi64")
    info = mne.create_info(montage.ch_names, 250.0, "eeg").set_montage(montage)
    with threadpool_limits(1):
        if test == "MNE cluster":
            data = rng.normal(size=(n_subjects, 64, 200))
            adjacent, stamps = mne.channels.find_ch_adjacency(info, "eeg")[0].toarray(), []
            # The first call compiles, and the second has all the cost that is not a flip's.
            for n_flips in (2, 2, 42):
                _cluster_test(data, adjacent, n_flips)
                stamps.append(time.process_time())
            few, many = np.diff(stamps)
            seconds = float(few + (many - few) / 40 * 9997)
        else:
            a, b = (
                [
                    mne.EvokedArray(1e-6 * rng.normal(size=(64, 200)), info)
                    for _ in range(n_subjects)
                ]
                for _ in "ab"
            )
            start = time.process_time()
            compare_population(a, b, correction=test, verbose=False)
            seconds = time.process_time() - start
    Path(file).write_text(json.dumps(seconds), encoding="utf-8")
