"""Table 1, and figures 1 and 2: power and level at given sample sizes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...stats.designs._trials import two_sample_design
from ...stats.inference._calibration import Calibration
from ...stats.kernels._kernels import kernel_matrix, resolve_kernel
from .._runner import Runner, rates
from ._datasets import Dataset
from ._plan import ALPHA, N_PERMUTATIONS, Plan
from ._problems import PROBLEMS
from ._trials import HYPPO, has_hyppo, rejection_rates

SYNTHETIC = ("Periodic1", "Periodic2", "Gaussian")
AUTO = ("RMMD auto", "RMMD auto, swapped")
COLUMNS = ("RMMD asymptotic", "RMMD permutation", *AUTO, "omnibus", "KFDA", "MMD", "KS", "Hall")
# The paper's Table 1: RMMD, KFDA, MMD, KS and Hall.
_PUBLISHED = {
    "Periodic1": (0.40, 0.24, 0.23, 0.11, 0.19),
    "Periodic2": (0.83, 0.66, 0.56, 0.11, 0.19),
    "Gaussian": (1.00, 0.89, 0.88, 0.04, 1.00),
    "MNIST": (0.99, 0.97, 0.95, 0.12, 0.77),
    "Covertype": (1.00, 1.00, 1.00, 0.98, 0.00),
    "Flare-Solar": (0.93, 0.91, 0.89, 0.00, 0.00),
}
_SMALL_SIZES = (10, 20, 50)
_KAPPAS = tuple(np.arange(0, 1.9, 0.2).round(1).tolist())


def table1(runner: Runner, plan: Plan, datasets: Mapping[str, Dataset]) -> pd.DataFrame:
    """Return every test's power and level on every problem, beside the paper's figure."""
    columns = [*COLUMNS, HYPPO] if has_hyppo() else list(COLUMNS)
    rows = []
    for name in SYNTHETIC:
        main = (*AUTO, "omnibus", "MMD", "RMMD permutation")
        counts = {test: plan.main if test in main else plan.side for test in columns}
        rows.append(_row(runner, name, PROBLEMS[name].size, counts, None, published=True))
    counts = dict.fromkeys(["RMMD auto", "MMD"], plan.main) | {"omnibus": plan.side}
    rows.append(_row(runner, "Mean shift", PROBLEMS["Mean shift"].size, counts, None))
    for name, dataset in datasets.items():
        others = plan.costly if dataset.size > max(_SMALL_SIZES) else plan.side
        counts = {test: plan.main if test in AUTO else others for test in columns}
        rows.append(_row(runner, name, dataset.size, counts, dataset, published=True))
        for size in (size for size in _SMALL_SIZES if size < dataset.size):
            # With 20 rows in all, hyppo turns to permutations, which take seconds each.
            tests = [test for test in columns if test != AUTO[1] and (test, size) != (HYPPO, 10)]
            rows.append(_row(runner, name, size, dict.fromkeys(tests, plan.side), dataset))
    return pd.concat(rows, ignore_index=True)


def power_against_kappa(runner: Runner, plan: Plan) -> pd.DataFrame:
    """Return figure 1: the power at each kappa, against Q6 and Q4."""
    cases = [{"problem": name} for name in ("Periodic1", "Q4")]
    runs = runner.repeat(_each_kappa, cases, plan.side, label="Power against kappa")
    rejected = runs.assign(rejected=runs["pvalue"] <= ALPHA)
    table = rates(rejected, ["problem", "penalty", "kappa"], "rejected")
    return table.rename(columns={"n": "repetitions"})


def level_against_size(runner: Runner, plan: Plan) -> pd.DataFrame:
    """Return figure 2: the type I error when both samples come from Q6."""
    tests = ["RMMD asymptotic", "RMMD auto", "KFDA", "MMD"]
    return pd.concat(
        rejection_rates(runner, "Q6, Gaussian kernel", size, tests, plan.main, alike=True)
        for size in (10, 20, 50, 100, 150)
    )


def _row(
    runner: Runner,
    problem: str,
    size: int,
    counts: Mapping[str, int],
    dataset: Dataset | None,
    published: bool = False,
) -> pd.DataFrame:
    names = ("RMMD", "KFDA", "MMD", "KS", "Hall")
    figures = dict(zip(names, _PUBLISHED[problem], strict=True)) if published else {}
    cells = []
    for test, count in counts.items():
        # Under the null the samples' order means nothing, so one level serves both orders.
        power, level = (
            rejection_rates(runner, problem, size, [name], count, alike=alike, dataset=dataset)
            .iloc[0]
            .to_dict()
            for name, alike in ((test, False), (test.removesuffix(", swapped"), True))
        )
        cells.append(
            {
                "problem": problem,
                "size": size,
                "test": test,
                "alpha": power["alpha"],
                "paper": figures.get(test.split()[0], np.nan),
                "power": power["rate"],
                "power_low": power["low"],
                "power_high": power["high"],
                "level": level["rate"],
                "level_low": level["low"],
                "level_high": level["high"],
                "repetitions": count,
            }
        )
    return pd.DataFrame(cells)


def _each_kappa(rng: np.random.Generator, problem: str) -> Iterator[dict[str, Any]]:
    """Yield what `two_sample_test` gives at every kappa, from one kernel matrix."""
    spec = PROBLEMS[problem]
    x, y = spec.draw(rng, spec.size, spec.size, alike=False)
    rows, m = np.concatenate([x, y]), len(x)
    matrix = kernel_matrix(resolve_kernel(spec.kernel, [x, y]), rows, rows)
    variance = Calibration((1, 1), "asymptotic").printed_variance(matrix[:m, :m], matrix[m:, m:])
    forms = two_sample_design(m, len(y), N_PERMUTATIONS, rng, paired=False).forms(matrix)
    for kappa in _KAPPAS:
        rivals = {
            "equal": Calibration((kappa, kappa), "permutation"),
            "kP alone": Calibration((kappa, 0), "permutation"),
            "kQ alone": Calibration((0, kappa), "permutation"),
        }
        if kappa > 0:
            rivals["equal, asymptotic"] = Calibration((kappa, kappa), "asymptotic")
        for name, calibration in rivals.items():
            outcome = calibration.outcome(calibration.parts(forms, kappa**2 * variance), "rmmd")
            yield {"penalty": name, "kappa": kappa, "pvalue": outcome.pvalue}
