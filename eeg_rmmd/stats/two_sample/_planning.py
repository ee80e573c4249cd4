"""From pilot samples, how many trials a test needs.

Resampling the pilot would treat its noise as an effect, and promise power even where nothing
differs. So the effects are estimated without bias, and set on the pilot's own null, rescaled.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._core._errors import InputError, check_choice, warn
from ..._core._resources import check_memory
from ..._core._typing import Array, Rng
from .._validate import as_generator, as_samples, check_fraction
from ..designs._trials import two_sample_design
from ..inference._calibration import METHODS, Calibration, Parts
from ..inference._forms import Statistic
from ..inference._reach import exact_floor, shortfall
from ..kernels._kernels import Kernel, kernel_matrix, resolve_kernel
from ._divergence import hoeffding_variance

_N_DRAWS = 1000
_SIZES = np.unique(np.geomspace(4, 100_000, 240).round().astype(int))
_AUTO = Calibration(None, "moments")


@dataclass(frozen=True, eq=False, repr=False)
class PowerEstimate:
    """The result of `estimate_power`.

    Attributes
    ----------
    n_trials : int or None
        The rows in each sample (or the pairs) that reach the power; None if 100,000 would not.
    interval : (int or None, int or None)
        The same if the effects are 1.645 standard errors larger, and smaller: about a 90% interval.
    sizes, power : array, shape (n_sizes,)
        The whole curve: the estimated power with so many rows in each sample.
    """

    n_trials: int | None
    interval: tuple[int | None, int | None]
    sizes: Array
    power: Array

    def __repr__(self) -> str:
        return f"PowerEstimate(n_trials={self.n_trials}, interval={self.interval})"


def estimate_power(
    x: ArrayLike,
    y: ArrayLike,
    *,
    power: float = 0.8,
    alpha: float = 0.05,
    method: str = "rmmd",
    kernel: str | Kernel = "gaussian",
    paired: bool = False,
    rng: Rng = 0,
) -> PowerEstimate:
    """Estimate from pilot samples how many trials a test needs to reach a given power.

    It plans one test by RMMD or MMD. For a contrast's fused test, which needs fewer trials, run
    `compare_conditions` on random subsets of a pilot recording.

    Parameters
    ----------
    x, y : array, shape (m, n_features) and (n, n_features)
        The pilot samples, of at least 10 rows each.
    power : float
        The wanted chance of rejecting.
    alpha : float
        The level of the single test. For a family of electrodes, give its `sidak_level`.
    method : {"rmmd", "mmd"}
        The test that is planned; RMMD with ``kappa="auto"``.
    kernel, paired, rng
        As for `two_sample_test`.

    Returns
    -------
    PowerEstimate
        ``n_trials`` for each of two equal samples, its ``interval``, and the power curve.

    Warns
    -----
    ResultWarning
        If the pilot is too small to bound the number from above.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> x, y = rng.normal(size=(150, 10)), rng.normal(0.3, size=(150, 10))
    >>> estimate_power(x, y, power=0.9, alpha=0.001)
    PowerEstimate(n_trials=124, interval=(81, 244))
    """
    check_choice("method", method, METHODS)
    check_fraction("power", power)
    check_fraction("alpha", alpha)
    if power <= alpha:
        raise InputError(f"power ({power:g}) must be above alpha ({alpha:g}), which chance gives.")
    x, y = as_samples({"x": x, "y": y}, paired=paired, min_rows=10)
    size = len(x) + len(y)
    check_memory(24 * size * (size + _N_DRAWS), "This power estimate", "use fewer pilot rows")
    pilot = _Pilot(x, y, resolve_kernel(kernel, [x, y]), paired, as_generator(rng))
    curves = [pilot.power_curve(method, alpha, shift) for shift in (0, 1.645, -1.645)]
    # The first size from which on the power stays high enough.
    stays = [np.minimum.accumulate(curve[::-1])[::-1] >= power for curve in curves]
    n_trials, fewest, most = (int(_SIZES[ok.argmax()]) if ok.any() else None for ok in stays)
    if most is None:
        warn(
            "The pilot samples do not clearly differ, so the number of trials has no upper bound "
            "and the estimate is a guess: collect a larger pilot."
        )
    return PowerEstimate(n_trials, (fewest, most), _SIZES.copy(), curves[0])


class _Pilot:
    """MMD² and the entropy contrast in a pilot: their estimates, their noise and their null."""

    def __init__(
        self, x: Array, y: Array, kernel: Kernel, paired: bool, rng: np.random.Generator
    ) -> None:
        self.m, self.n, self.paired = len(x), len(y), paired
        rows = np.concatenate([x, y])
        design = two_sample_design(self.m, self.n, _N_DRAWS, rng, paired=paired)
        self.parts = _AUTO.parts(design.forms(kernel_matrix(kernel, rows, rows)))
        # Hoeffding's estimate holds the null's variance twice over, beside the effect's own.
        variance = hoeffding_variance(x, y, (0, 0), kernel, paired)
        self.effect_variance = max(variance - 2 * self.parts.distance.cumulants[0], 0)
        self.noise = rng.standard_normal(_N_DRAWS)

    def power_curve(self, method: str, alpha: float, shift: float) -> Array:
        """Return the power at each size, with the effects moved by ``shift`` standard errors."""
        distance, entropy = self.parts
        spread = math.sqrt(self.effect_variance + distance.cumulants[0])
        mmd2 = max(distance.values[0] + shift * spread, 0)
        seen, error = abs(entropy.values[0]), math.sqrt(entropy.cumulants[0])
        # The square of an estimate exceeds that of its effect by its variance.
        contrast = max(seen + shift * error, 0) if shift else math.sqrt(max(seen**2 - error**2, 0))
        # An effect's own variance grows with the effect.
        variance = self.effect_variance * mmd2 / distance.values[0] if distance.values[0] > 0 else 0

        m, n, sizes = self.m, self.n, _SIZES[:, np.newaxis]
        first_order = np.sqrt(2 / sizes / (1 / m + 1 / n))
        second_order = np.sqrt(self._null_variance(sizes, sizes) / self._null_variance(m, n))
        effect = mmd2 + math.sqrt(variance) * first_order * self.noise
        planned = Parts(
            _on_null(distance, effect / second_order), _on_null(entropy, contrast / first_order)
        )
        n_looks = 2 if method == "rmmd" else 1
        rejected = _AUTO.outcome(planned, method).scores > -special.ndtri(alpha / n_looks)
        can_reject = [not shortfall(alpha, exact_floor(n, n, paired=self.paired)) for n in _SIZES]
        return rejected.mean(axis=1) * can_reject

    def _null_variance(self, m: Array | int, n: Array | int) -> Array | float:
        """Return how the null variance of MMD² depends on the sizes."""
        across = 0 if self.paired else 2 / (m * n)
        return 1 / (m * (m - 1)) + 1 / (n * (n - 1)) + across


def _on_null(statistic: Statistic, effect: Array) -> Statistic:
    """Return the resampled values plus an effect that is given in the pilot's units of noise."""
    return statistic._replace(values=statistic.values[1:] + effect)
