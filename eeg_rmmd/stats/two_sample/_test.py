"""Test whether two samples come from one distribution."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._core._errors import warn
from ..._core._resources import check_memory
from ..._core._typing import Array, Rng
from .._validate import Kappa, Penalties, as_generator, as_penalties, as_samples, check_count
from ..designs._permutations import PooledKernel
from ..designs._sign_flips import paired_terms, sign_flip_forms
from ..designs._trials import Design, PairedDesign, two_sample_design
from ..inference._calibration import Calibration, Parts
from ..inference._pvalues import rank_pvalue
from ..inference._reach import exact_floor, shortfall
from ..kernels._kernels import Kernel, kernel_matrix, resolve_kernel
from ._methods import DRAWN_NULLS, WITHOUT_KERNEL, check_options
from ._mmd_nulls import double_centred, mmd_test
from ._tuning import tuned_test

_PAPER_GAMMA = 0.1


@dataclass(frozen=True)
class TwoSampleResult:
    """The result of `two_sample_test`.

    Attributes
    ----------
    statistic : float
        MMD², RMMD for a fixed kappa, or the method's own statistic. For ``kappa="auto"`` and for
        "omnibus" it is the normal score of the most extreme component. Large values reject, except
        for "runs".
    pvalue : float
        The chance of a statistic at least as extreme, if both samples have one distribution.
    component : str or None
        For ``kappa="auto"`` and "omnibus", what spoke: "distance" (MMD²), "entropy" (the entropy
        contrast), "kfda" or "fourier".
    method, null : str
        How the test was run.
    kernel : callable or None
        The kernel, with the width that was used, that tuning chose, or that spoke in "omnibus".
    details : dict
        KFDA's "gamma", or the Fourier component's "frequency" along each angle.
    """

    statistic: float
    pvalue: float
    component: str | None
    method: str
    null: str
    kernel: Kernel | None
    details: dict[str, Any] = field(default_factory=dict, hash=False)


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
    gamma: float | None = None,
    tune: Literal["cv", "max-mmd"] | None = None,
    rng: Rng = 0,
) -> TwoSampleResult:
    """Test whether two samples come from one distribution.

    Parameters
    ----------
    x : array, shape (m, n_features)
        The first sample. Rows are observations; a one-dimensional array is one feature.
    y : array, shape (n, n_features)
        The second sample.
    method : {"rmmd", "mmd", "kfda", "omnibus", "ks", "hall", "runs", "biau"}
        "kfda" is the kernel Fisher discriminant. "omnibus" takes the most extreme of MMD², the
        entropy contrast and KFDA over several widths and gammas, and for periodic kernels of single
        frequencies. The rest use no kernel: Friedman and Rafsky's Smirnov ("ks") and runs tests on
        the minimum spanning tree, Hall and Tajvidi's on nearest neighbours, and Biau and Györfi's
        on cells, for a few features only.
    kappa : "auto", float or (float, float)
        RMMD's penalty, or (kP, kQ). "auto" takes the more extreme of MMD² and the contrast of the
        samples' entropies. With equal sample sizes, one number below 2 gives MMD's p-value.
    kernel : str, kernel object or callable
        "gaussian" (at the median distance), "periodic-cosh", "periodic-log", "periodic-product", a
        kernel such as `GaussianKernel`, or a function ``k(X, Y)`` that returns a matrix.
    paired : bool
        Whether row i of ``x`` and row i of ``y`` belong together, as two electrodes' trials do. The
        null is then that the two members of a pair can be swapped.
    null : {"permutation", "moments", "asymptotic", "bootstrap", "spectrum"}
        "permutation" is exact, and every method has it. "moments" (RMMD, MMD) fits the permutation
        null's tail, and reaches small p-values at no cost. "asymptotic" is the paper's normal null
        for RMMD at a fixed kappa, which almost never rejects; the normal limit for KFDA; and the
        same as "moments" for MMD. "bootstrap" (MMD) and "spectrum" (MMD, KFDA) are the classical
        approximations for independent samples.
    n_permutations : int
        Draws from the permutation, bootstrap or spectrum null. No p-value from them is below
        ``1 / (n_permutations + 1)``.
    gamma : float or None
        KFDA's ridge. None is the paper's 0.1.
    tune : "cv", "max-mmd" or None
        Choose the kernel's sigma or theta among seven: by 5-fold cross-validation, or as the one
        that maximises MMD². Every permutation repeats the choice, so the level holds.
    rng : int, numpy.random.Generator or None
        The source of the resamples, the folds, and the order that settles equal distances.

    Returns
    -------
    TwoSampleResult
        The ``statistic``, the ``pvalue``, and the ``component`` that spoke.

    Raises
    ------
    InputError
        For bad data, and for an option that the method does not have.

    Warns
    -----
    ResultWarning
        If too few rows or permutations keep the test from ever rejecting at 0.05, or if a fixed
        kappa can leave it without power.

    Examples
    --------
    The second sample is wider, which the entropy contrast sees and MMD² does not yet:

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(size=(60, 25)), 1.15 * rng.normal(size=(60, 25))
    >>> test = two_sample_test(x, y)
    >>> test.pvalue < 0.01, test.component
    (True, 'entropy')
    >>> two_sample_test(x, y, method="mmd").pvalue < 0.01
    False
    """
    penalties = as_penalties(kappa)
    check_options(method, penalties, kernel, paired, null, gamma, tune)
    check_count("n_permutations", n_permutations)
    x, y = as_samples({"x": x, "y": y}, paired=paired)
    n_draws = n_permutations if null in DRAWN_NULLS else 0
    size, n_copies = len(x) + len(y), 3 if method in ("rmmd", "mmd") and not tune else 6
    check_memory(
        8 * size * n_copies * (size * (method != "biau") + n_draws),
        f"A test of {len(x):,} against {len(y):,} rows",
        "use fewer rows or permutations, or pairwise_test, which sums over blocks",
    )
    test = _Test(x, y, method, penalties, paired, null, n_draws, gamma, as_generator(rng))
    if method in WITHOUT_KERNEL:
        result = test.without_kernel()
    elif tune is not None:
        result = test.tuned(resolve_kernel(kernel, [x, y]), tune)
    else:
        result = test.with_kernel(resolve_kernel(kernel, [x, y]))
    test.warn_if_blind()
    return result


def paired_parts(
    x: Array, y: Array, kernel: Kernel, calibration: Calibration, signs: Array
) -> Parts:
    """Return the statistics of paired samples, as observed and under ``signs``."""
    kxx, kyy = kernel_matrix(kernel, x, x), kernel_matrix(kernel, y, y)
    forms = sign_flip_forms(*paired_terms(kxx, kyy, kernel_matrix(kernel, x, y)), signs)
    return calibration.parts(forms, calibration.printed_variance(kxx, kyy))


def independent_parts(
    x: Array,
    y: Array,
    kernel: Kernel,
    calibration: Calibration,
    labels: Array,
    *,
    shape: bool = True,
) -> Parts:
    """Return the statistics of independent samples under each row of ``labels``.

    ``shape=False`` saves the null's skewness and kurtosis, where no fitted tail is needed.
    """
    rows, m = np.concatenate([x, y]), len(x)
    matrix = kernel_matrix(kernel, rows, rows)
    variance = calibration.printed_variance(matrix[:m, :m], matrix[m:, m:])
    return calibration.parts(PooledKernel(matrix).forms(labels, shape=shape), variance)


@dataclass(frozen=True)
class _Test:
    """Checked samples and options. Methods that need SciPy's heavy parts import them when run."""

    x: Array
    y: Array
    method: str
    penalties: Penalties
    paired: bool
    null: str
    n_draws: int
    gamma: float | None
    rng: np.random.Generator

    def with_kernel(self, kernel: Kernel) -> TwoSampleResult:
        if self.method == "omnibus":
            return self._omnibus(kernel)
        if self.method != "kfda" and self.null not in ("bootstrap", "spectrum"):
            return self._from_forms(kernel)
        rows = self._rows()
        matrix = kernel_matrix(kernel, rows, rows)
        if self.method == "mmd":
            found = mmd_test(matrix, len(self.x), self.null, self.n_draws, self.rng)
            return TwoSampleResult(*found, None, self.method, self.null, kernel)
        from ._kfda import kfda_test

        gamma = float(self.gamma or _PAPER_GAMMA)
        found = kfda_test(matrix, gamma, self.null, self._design(), self.n_draws, self.rng)
        return TwoSampleResult(*found, None, self.method, self.null, kernel, {"gamma": gamma})

    def without_kernel(self) -> TwoSampleResult:
        from ._classical import classical_test

        found = classical_test(self.method, self._rows(), self._design(), self.rng)
        return TwoSampleResult(*found, None, self.method, self.null, None)

    def tuned(self, kernel: Kernel, tune: str) -> TwoSampleResult:
        from ._kfda import whitened_kernel

        design, calibration = self._design(), self._calibration()

        def scores_of(matrix: Array) -> Array:
            if self.method == "kfda":
                matrix = whitened_kernel(double_centred(matrix), self.gamma or _PAPER_GAMMA)
            parts = calibration.parts(design.forms(matrix))
            return calibration.outcome(parts, "rmmd" if self.method == "rmmd" else "mmd").scores

        chosen, pvalue = tuned_test(self._rows(), kernel, tune, scores_of, design, self.rng)
        return replace(replace(self, n_draws=1).with_kernel(chosen), pvalue=pvalue)

    def warn_if_blind(self) -> None:
        m, n = len(self.x), len(self.y)
        if self.method == "rmmd" and (reason := self._calibration().blindness(equal_sizes=m == n)):
            warn(reason)
        short = shortfall(0.05, exact_floor(m, n, paired=self.paired), self.n_draws)
        if short and short.of_resamples:
            warn(
                f"With n_permutations={self.n_draws} the test could not reject at 0.05: it takes "
                f"at least {short.enough_resamples}."
            )
        elif short:
            rows = f"{n} pairs" if self.paired else f"{m} and {n} rows"
            each = "pairs" if self.paired else "rows in each sample"
            warn(
                f"A test of {rows} could not reject at 0.05: its exact p-value is at least "
                f"{short.smallest:.2g}. It takes {short.enough(paired=self.paired)} {each}, and "
                "many more to have power."
            )

    def _from_forms(self, kernel: Kernel) -> TwoSampleResult:
        x, y, calibration = self.x, self.y, self._calibration()
        is_auto = self.method == "rmmd" and self.penalties is None
        design = self._design()
        if isinstance(design, PairedDesign):
            parts = paired_parts(x, y, kernel, calibration, design.signs)
        else:
            shape = is_auto or calibration.null == "moments"
            parts = independent_parts(x, y, kernel, calibration, design.members, shape=shape)
        outcome = calibration.outcome(parts, self.method, design.floor)
        component = str(outcome.component) if is_auto else None
        found = float(outcome.statistic), float(outcome.pvalue)
        return TwoSampleResult(*found, component, self.method, self.null, kernel)

    def _omnibus(self, kernel: Kernel) -> TwoSampleResult:
        from ._omnibus import omnibus_components

        components = list(omnibus_components(self._rows(), kernel, self._design()))
        largest = np.max([component.scores for component in components], axis=0)
        best = max(components, key=lambda component: component.scores[0])
        found = float(largest[0]), rank_pvalue(largest)
        return TwoSampleResult(*found, best.name, self.method, self.null, best.kernel, best.details)

    def _calibration(self) -> Calibration:
        if self.method == "rmmd":
            return Calibration(self.penalties, self.null)
        # MMD's limit is a weighted sum of chi-squares, which is what the moments null fits.
        return Calibration(None, "moments" if self.null == "asymptotic" else self.null)

    def _design(self) -> Design:
        n_resamples = self.n_draws if self.null == "permutation" else 0
        return two_sample_design(
            len(self.x), len(self.y), n_resamples, self.rng, paired=self.paired
        )

    def _rows(self) -> Array:
        return np.concatenate([self.x, self.y])
