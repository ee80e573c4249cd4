"""From a test's forms to the p-values of MMD and RMMD, under each null."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._core._errors import InputError, check_choice
from ..._core._typing import Array
from .._validate import Penalties
from ._forms import Forms, Statistic
from ._pvalues import TIE, resampled_pvalue

NULLS = ("permutation", "moments", "asymptotic")
METHODS = ("rmmd", "mmd")


class Parts(NamedTuple):
    """The two statistics that MMD and RMMD are decided from."""

    distance: Statistic  # MMD²
    penalized: Statistic  # RMMD for fixed penalties; the entropy contrast a - b for "auto"

    def scaled(self, factor: float) -> "Parts":
        """Return both statistics times ``factor``."""
        return Parts(self.distance.scaled(factor), self.penalized.scaled(factor))

    def plus(self, other: "Parts | None") -> "Parts":
        """Return the sums with the statistics of another block of trials, if there is one."""
        if other is None:
            return self
        return Parts(self.distance.plus(other.distance), self.penalized.plus(other.penalized))


class Outcome(NamedTuple):
    """One method's results, for one test or (leading axes) many."""

    statistic: Array  # MMD², RMMD, or for "auto" the larger of its two components' scores
    pvalue: Array
    scores: Array  # (..., 1 + n_resamples), on the normal scale, the observed first
    component: Array  # what gave the score: "distance", "entropy", or "penalized" for a fixed kappa


@dataclass(frozen=True)
class Calibration:
    """The penalties and the null that tests are run with."""

    penalties: Penalties
    null: str
    tie: float = TIE

    def __post_init__(self) -> None:
        check_choice("null", self.null, NULLS)
        if self.null == "asymptotic" and (self.penalties is None or not any(self.penalties)):
            raise InputError(
                "null='asymptotic' is the paper's normal null, which needs a fixed, non-zero "
                "kappa such as kappa=1. For kappa='auto' use null='moments' or 'permutation'."
            )

    def parts(self, forms: Forms, printed_variance: Array | float = 0.0) -> Parts:
        """Return the statistics. The asymptotic null needs its variance from `printed_variance`."""
        if self.penalties is None:
            return Parts(forms.mix(mmd=1), forms.mix(a=1, b=-1))
        penalized = forms.mix(mmd=1, a=-self.penalties[0], b=-self.penalties[1])
        if self.null == "asymptotic":
            normal = np.multiply.outer(printed_variance, [1.0, 0.0, 0.0])
            penalized = penalized._replace(cumulants=normal)
        return Parts(forms.mix(mmd=1), penalized)

    def printed_variance(self, kxx: Array, kyy: Array) -> float:
        """Return the null variance of the paper's Theorem 2, if the null needs it.

        That is 4 Var(h')/n with h' = kP k(x, x') + kQ k(y, y'), for independent samples.
        """
        if self.null != "asymptotic" or self.penalties is None:
            return 0.0
        return sum(
            4 * kappa**2 * float(block[~np.eye(len(block), dtype=bool)].var()) / len(block)
            for kappa, block in zip(self.penalties, (kxx, kyy), strict=True)
        )

    def outcome(
        self,
        parts: Parts,
        method: str,
        floor: Array | float = 0.0,
        *,
        distance: Array | None = None,
    ) -> Outcome:
        """Decide ``method``'s tests. No fitted p-value goes below ``floor``, the exact null's.

        ``distance`` is MMD²'s scores, which both methods use, if the caller has them already.
        """
        if method == "rmmd" and self.penalties is None:
            distance = parts.distance.scores() if distance is None else distance
            entropy = parts.penalized.scores(two_sided=True)
            scores = ranked = np.maximum(distance, entropy)
            component = np.where(entropy[..., 0] > distance[..., 0], "entropy", "distance")
            statistic, n_looks = scores[..., 0], 2
        else:
            name = "distance" if method == "mmd" else "penalized"
            part: Statistic = getattr(parts, name)
            scores = distance if method == "mmd" and distance is not None else part.scores()
            ranked = part.standardized()
            statistic, component, n_looks = part.observed, np.full(scores.shape[:-1], name), 1
        if self.null == "permutation":
            pvalue = resampled_pvalue(ranked[..., 0], ranked[..., 1:], self.tie)
        else:
            lowest = 0.0 if self.null == "asymptotic" and method == "rmmd" else floor
            fitted = n_looks * special.ndtr(-scores[..., 0])
            pvalue = np.clip(fitted, np.maximum(lowest, np.finfo(float).tiny), 1)
        return Outcome(statistic, pvalue, scores, component)

    def blindness(self, *, equal_sizes: bool) -> str | None:
        """Say why fixed penalties leave RMMD without power, if they do."""
        if self.penalties is None or self.null == "asymptotic":
            return None
        mean = sum(self.penalties) / 2
        if mean >= 2:
            return (
                f"A mean kappa of {mean:g} cancels or reverses MMD²: use kappa='auto', or below 2."
            )
        if mean > 0 and not equal_sizes:
            return (
                "With unequal sample sizes a fixed kappa makes RMMD one-sided in the samples' "
                "entropies, and it can have no power at all: use kappa='auto'."
            )
        return None
