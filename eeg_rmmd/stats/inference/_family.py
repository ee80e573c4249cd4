"""Decide a family of tests: the correction, and whether any of them could have rejected."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from scipy import special

from ..._core._errors import InputError, check_choice
from ..._core._typing import Array
from .._validate import check_count, check_fraction
from ._calibration import Calibration, Outcome, Parts
from ._corrections import CORRECTIONS, correct_pvalues, sidak_level
from ._pvalues import TIE_ENGINE, max_pvalues
from ._reach import shortfall


class Decisions(NamedTuple):
    """One method's results for a family of tests."""

    outcome: Outcome
    corrected: Array
    significant: Array


@dataclass(frozen=True)
class Family:
    """How a family of tests is calibrated and corrected."""

    calibration: Calibration
    correction: str
    alpha: float
    n_permutations: int

    def __post_init__(self) -> None:
        check_choice("correction", self.correction, CORRECTIONS)
        check_fraction("alpha", self.alpha)
        check_count("n_permutations", self.n_permutations)
        if self.correction == "max" and self.calibration.null == "asymptotic":
            raise InputError(
                "correction='max' resamples the null, which null='asymptotic' replaces by a "
                "formula: change one of them."
            )

    @property
    def n_resamples(self) -> int:
        """How many resamples the tests must be evaluated on."""
        needed = self.calibration.null == "permutation" or self.correction == "max"
        return self.n_permutations if needed else 0

    def decide(self, parts: Parts, method: str, floor: Array | float) -> Decisions:
        """Return p-values, corrected p-values and decisions."""
        outcome = self.calibration.outcome(parts, method, floor)
        if self.correction == "max":
            corrected = max_pvalues(outcome.scores, TIE_ENGINE, uncorrected=outcome.pvalue)
        else:
            corrected = correct_pvalues(outcome.pvalue, correction=self.correction)
        return Decisions(outcome, corrected, corrected <= self.alpha)

    def cannot_reject(self, n_tests: int, floor: float, n_paired: int | None = None) -> str | None:
        """Say why a lone difference could not be significant however large it was, if so."""
        level = (
            self.alpha if self.correction in ("max", "none") else sidak_level(self.alpha, n_tests)
        )
        if self.correction == "fdr_bh":
            # Many small p-values together can pass at alpha itself.
            level = self.alpha
        elif n_paired is not None and self.calibration.null != "permutation":
            # Samples that differ alike in every trial give s'Hs = (Σs)² - n, a chi-square of n.
            floor = max(floor, float(special.chdtrc(1, n_paired)))
        if (short := shortfall(level, floor, self.n_resamples)) is None:
            return None
        needs = f"Each of the {n_tests:,} tests needs a p-value of {level:.2g} or less"
        if short.of_resamples:
            return (
                f"{needs}, which {self.n_resamples:,} permutations cannot give, so finding nothing "
                f"says nothing. Use at least {short.enough_resamples:,} permutations"
                + ("." if level == self.alpha else ", null='moments' or correction='max'.")
            )
        return (
            f"{needs}, which so few trials cannot give, so finding nothing says nothing. At "
            f"least {math.ceil(special.chdtri(1, level))} trials would do."
        )
