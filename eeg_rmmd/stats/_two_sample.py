"""Test whether two samples come from one distribution."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._errors import check_choice
from .._resources import check_memory
from .._typing import Array, Rng
from ._calibration import METHODS, Calibration, Parts, exact_floor
from ._kernels import Kernel, kernel_matrix, resolve_kernel
from ._permutations import PooledKernel, draw_labels
from ._sign_flips import draw_signs, mean_off_diagonal, paired_differences, sign_flip_forms
from ._validate import Kappa, as_generator, as_penalties, as_samples, check_count


@dataclass(frozen=True)
class TwoSampleResult:
    """The result of `two_sample_test`.

    Attributes
    ----------
    statistic : float
        MMD², or RMMD for a fixed kappa. For ``kappa="auto"`` it is the normal score of the more
        extreme component.
    pvalue : float
        The chance of a statistic at least as large, if both samples have one distribution.
    component : str or None
        For ``kappa="auto"``, what spoke: "distance" (MMD²) or "entropy" (the entropy contrast).
    method, null : str
        How the test was run.
    kernel : callable
        The kernel, with the width that was used.
    """

    statistic: float
    pvalue: float
    component: str | None
    method: str
    null: str
    kernel: Kernel


def two_sample_test(
    x: ArrayLike,
    y: ArrayLike,
    *,
    method: str = "rmmd",
    kappa: Kappa = "auto",
    kernel: str | Kernel = "gaussian",
    paired: bool = False,
    null: str = "permutation",
    n_permutations: int = 999,
    rng: Rng = 0,
) -> TwoSampleResult:
    """Test whether two samples come from one distribution."""
    check_choice("method", method, METHODS)
    check_count("n_permutations", n_permutations)
    x, y = as_samples({"x": x, "y": y}, paired=paired)
    penalties = as_penalties(kappa)
    if method == "mmd":
        # MMD's limit is a weighted sum of chi-squares, which is what the moments null fits.
        calibration = Calibration(None, "moments" if null == "asymptotic" else null)
    else:
        calibration = Calibration(penalties, null)
    calibration.warn_if_blind(equal_sizes=len(x) == len(y))
    n_resamples = n_permutations if null == "permutation" else 0
    size = len(x) + len(y)
    check_memory(
        8 * size * (3 * size + 3 * n_resamples),
        f"A test of {len(x):,} against {len(y):,} rows",
        "use fewer rows or permutations, or pairwise_test, which sums over blocks",
    )
    kernel = resolve_kernel(kernel, [x, y])
    if paired:
        signs = draw_signs(as_generator(rng), n_resamples, len(x))
        parts = paired_parts(x, y, kernel, calibration, signs)
    else:
        labels = draw_labels(as_generator(rng), n_resamples, len(x), len(y))
        parts = independent_parts(x, y, kernel, calibration, labels)
    outcome = calibration.outcome(parts, method, exact_floor(len(x), len(y), paired=paired))
    component = str(outcome.component) if method == "rmmd" and penalties is None else None
    return TwoSampleResult(
        float(outcome.statistic), float(outcome.pvalue), component, method, null, kernel
    )


def paired_parts(
    x: Array, y: Array, kernel: Kernel, calibration: Calibration, signs: Array
) -> Parts:
    """Return the statistics of paired samples, as observed and under ``signs``."""
    kxx, kyy = kernel_matrix(kernel, x, x), kernel_matrix(kernel, y, y)
    h, linear = paired_differences(kxx, kyy, kernel_matrix(kernel, x, y))
    forms = sign_flip_forms(h, linear, mean_off_diagonal(kxx) + mean_off_diagonal(kyy), signs)
    return calibration.parts(forms, calibration.printed_variance(kxx, kyy))


def independent_parts(
    x: Array, y: Array, kernel: Kernel, calibration: Calibration, labels: Array
) -> Parts:
    """Return the statistics of independent samples under each row of ``labels``."""
    rows, m = np.concatenate([x, y]), len(x)
    matrix = kernel_matrix(kernel, rows, rows)
    variance = calibration.printed_variance(matrix[:m, :m], matrix[m:, m:])
    return calibration.parts(PooledKernel(matrix).forms(labels), variance)
