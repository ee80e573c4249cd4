"""Table 2, and figures 3 and 5: the sample sizes at which tests reach a stated power."""

import numpy as np
import pandas as pd
from scipy import optimize, special

from .._runner import Runner
from ._plan import Plan
from ._problems import PUNI
from ._trials import rejection_rates

POWER = 0.8
PROBLEMS = ("Periodic1", "Periodic2", *PUNI)
# With equal sizes, RMMD at a fixed kappa by permutation is MMD, so it needs no search of its own.
TESTS = ("omnibus", "MMD", "RMMD auto", "KFDA", "RMMD asymptotic")
_SIZES = (12, 25, 50, 100, 200, 400, 800, 1200, 2000, 3200)
# The paper's Table 2: N(RMMD) / N(MMD), N(KFDA) / N(MMD) and N(RMMD) / N(KFDA).
_PUBLISHED = {
    "Periodic1": (0.71, 0.75, 0.93),
    "Periodic2": (0.75, 1.00, 0.75),
    "Puni1": (0.11, 0.78, 0.14),
    "Puni2": (0.09, 0.82, 0.11),
    "Puni3": (0.09, 0.82, 0.11),
    "Puni4": (0.08, 0.85, 0.09),
    "Puni5": (0.07, 0.88, 0.06),
    "Puni6": (0.05, 0.81, 0.06),
}


def power_curves(runner: Runner, plan: Plan) -> pd.DataFrame:
    """Return each test's power at growing sizes, and once more where it is about `POWER`."""
    return pd.concat(
        (_search(runner, plan, problem, test) for test in TESTS for problem in PROBLEMS),
        ignore_index=True,
    )


def table2(curves: pd.DataFrame) -> pd.DataFrame:
    """Return the sample sizes and their ratios. Beyond the cap, an interval is open at one end."""
    rows = []
    for problem, tests in curves.groupby("problem", sort=False):
        sizes = {test: needed_size(curve) for test, curve in tests.groupby("test", sort=False)}
        rmmd_mmd, kfda_mmd, rmmd_kfda = _PUBLISHED[str(problem)]
        published = {("RMMD", "MMD"): rmmd_mmd, ("KFDA", "MMD"): kfda_mmd}
        published["RMMD", "KFDA"] = rmmd_kfda
        for rival in ("MMD", "KFDA"):
            for test, size in sizes.items():
                rows.append(
                    {"problem": problem, "test": test}
                    | dict(zip(("size", "size_low", "size_high"), size, strict=True))
                    | {"against": rival}
                    | dict(
                        zip(
                            ("ratio", "ratio_low", "ratio_high"),
                            (1.0, 1.0, 1.0) if test == rival else _ratio(size, sizes[rival]),
                            strict=True,
                        )
                    )
                    | {"paper": published.get((str(test).split()[0], rival), np.nan)}
                )
    return pd.DataFrame(rows)


def needed_size(curve: pd.DataFrame) -> tuple[float, float, float]:
    """Return the size at which power is `POWER`, and its 95% interval.

    A curve that does not get there gives (NaN, the largest size known to fall short, infinity).
    """
    if curve["rate"].max() < POWER:
        short = curve.loc[curve["high"] < POWER, "size"]
        return np.nan, float(max(short, default=0)), np.inf
    # Far below the target, power is still near the level and off the line that is fitted.
    reached = curve.loc[curve["rate"] >= POWER, "size"].min()
    near = curve[curve["size"] >= reached / 4]
    roots, rate, count = np.sqrt(near["size"].to_numpy()), near["rate"], near["repetitions"]
    # A quarter of a success and of a failure keeps the fit finite when power jumps from 0 to 1.
    hits, misses = (rate * count + 0.25).to_numpy(), ((1 - rate) * count + 0.25).to_numpy()

    def probit(log_size_and_slope: np.ndarray) -> np.ndarray:
        log_size, slope = log_size_and_slope
        return special.ndtri(POWER) + slope * (roots * np.exp(-log_size / 2) - 1)

    def cost(parameters: np.ndarray) -> float:
        z = probit(parameters)
        return -(hits @ special.log_ndtr(z) + misses @ special.log_ndtr(-z))

    start = np.log(reached)
    best = optimize.minimize(cost, [start, 3.0], bounds=[(start - 3, start + 3), (0.5, 20)]).x
    z, relative = probit(best), roots * np.exp(-best[0] / 2)
    weights = (hits + misses) * np.exp(-(z**2) - special.log_ndtr(z) - special.log_ndtr(-z))
    gradients = np.array([-best[1] * relative / 2, relative - 1])
    information = (gradients * weights / (2 * np.pi)) @ gradients.T
    margin = 1.96 * np.sqrt(np.linalg.pinv(information)[0, 0])
    size, low, high = np.exp(best[0] + np.array([0, -1, 1]) * min(margin, 10))
    return size, low, high


def _ratio(first: tuple[float, ...], second: tuple[float, ...]) -> tuple[float, float, float]:
    if np.isnan(first[0]) or np.isnan(second[0]):
        return np.nan, first[1] / second[2], first[2] / second[1] if second[1] else np.inf
    ratio = first[0] / second[0]
    margin = np.exp(np.hypot(np.log(first[2] / first[0]), np.log(second[2] / second[0])))
    return ratio, ratio / margin, ratio * margin


def _search(runner: Runner, plan: Plan, problem: str, test: str) -> pd.DataFrame:
    steps = []
    for size in (size for size in _SIZES if size <= plan.cap):
        # Large samples cost the most, and only have to show roughly where the target lies.
        count = round(plan.pilot * min(max(200 / size, 0.2), 1))
        steps.append(rejection_rates(runner, problem, size, [test], max(count, min(plan.pilot, 8))))
        if steps[-1]["rate"].iloc[0] >= 0.85:
            break
    curve = pd.concat(steps)
    estimate = needed_size(curve)[0]
    if np.isnan(estimate) and curve["high"].iloc[-1] < POWER:
        return curve
    size = int(np.clip(np.nan_to_num(estimate, nan=plan.cap).round(), _SIZES[0], plan.cap))
    count = plan.main if problem in PUNI and test in TESTS[:2] else plan.pilot
    last = rejection_rates(runner, problem, size, [test], count)
    return pd.concat([curve[curve["size"] != size], last]).sort_values("size")
