"""Which options each two-sample method takes. Any other is refused, never ignored."""

import math
import numbers
from typing import Any

from ..._core._errors import InputError, check_choice
from .._validate import Penalties
from ..kernels._kernels import Kernel
from ._tuning import TUNINGS

_NULLS = {
    "rmmd": ("permutation", "moments", "asymptotic"),
    "mmd": ("permutation", "moments", "asymptotic", "bootstrap", "spectrum"),
    "kfda": ("permutation", "spectrum", "asymptotic"),
    "omnibus": ("permutation",),
    "ks": ("permutation",),
    "hall": ("permutation",),
    "runs": ("permutation",),
    "biau": ("permutation",),
}
WITHOUT_KERNEL = ("ks", "hall", "runs", "biau")
DRAWN_NULLS = ("permutation", "bootstrap", "spectrum")


def check_options(
    method: str,
    penalties: Penalties,
    kernel: str | Kernel,
    paired: bool,
    null: str,
    gamma: Any,
    tune: str | None,
) -> None:
    """Refuse options that do not apply to ``method``, or not to each other."""
    check_choice("method", method, _NULLS)
    check_choice(f"For method={method!r}, null", null, _NULLS[method])
    if penalties is not None and method != "rmmd" and (method != "mmd" or any(penalties)):
        raise InputError(f"kappa is RMMD's penalty, and method={method!r} has none: leave it out.")
    if method in WITHOUT_KERNEL and not (isinstance(kernel, str) and kernel == "gaussian"):
        raise InputError(f"method={method!r} uses no kernel: leave kernel out.")
    if gamma is not None and method != "kfda":
        raise InputError(f"gamma is for method='kfda' only: with method={method!r}, leave it out.")
    if gamma is not None and not (isinstance(gamma, numbers.Real) and 0 < float(gamma) < math.inf):
        raise InputError(f"gamma must be a positive number, not {gamma!r}.")
    if paired and (
        null in ("bootstrap", "spectrum") or (method == "kfda" and null == "asymptotic")
    ):
        raise InputError(
            f"null={null!r} assumes independent samples: with paired=True use null='permutation'."
        )
    if tune is None:
        return
    check_choice("tune", tune, TUNINGS)
    if method == "omnibus":
        raise InputError("method='omnibus' already tries several widths: leave tune out.")
    if method in WITHOUT_KERNEL:
        raise InputError(f"method={method!r} has no kernel to tune: leave tune out.")
    if null != "permutation":
        raise InputError(
            "Tuning keeps the level only if every permutation repeats it: use null='permutation'."
        )
