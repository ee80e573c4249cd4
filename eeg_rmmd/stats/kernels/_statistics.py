"""MMD², RMMD and the entropies, as plain numbers."""

import math

from numpy.typing import ArrayLike

from ..._core._errors import InputError
from ..._core._typing import Array
from .._validate import as_penalties, as_sample, as_samples
from ._kernels import Kernel, kernel_matrix, resolve_kernel

_CHUNK_VALUES = 2**22


def mmd(
    x: ArrayLike, y: ArrayLike, *, kernel: str | Kernel = "gaussian", biased: bool = False
) -> float:
    """Estimate the squared maximum mean discrepancy, MMD².

    Parameters
    ----------
    x : array, shape (m, n_features)
        The first sample. Rows are observations; a one-dimensional array is one feature.
    y : array, shape (n, n_features)
        The second sample.
    kernel : str, kernel object or callable
        "gaussian" (at the median distance), "periodic-cosh", "periodic-log", "periodic-product", a
        kernel such as `GaussianKernel`, or a function ``k(X, Y)`` that returns a matrix.
    biased : bool
        Whether to keep each row's kernel value with itself. The unbiased estimate can be negative.

    Returns
    -------
    float
        ``a + b - 2c``, with ``a = |mu_P|²``, ``b = |mu_Q|²`` and ``c = <mu_P, mu_Q>``.

    Examples
    --------
    >>> round(mmd([0, 1, 2], [5, 6, 7]), 3)
    0.946
    """
    return rmmd(x, y, kappa=0.0, kernel=kernel, biased=biased)


def rmmd(
    x: ArrayLike,
    y: ArrayLike,
    *,
    kappa: float | tuple[float, float] = 1.0,
    kernel: str | Kernel = "gaussian",
    biased: bool = False,
) -> float:
    """Estimate the regularized MMD of Danafar et al. (2013).

    Parameters
    ----------
    x, y : array, shape (m, n_features) and (n, n_features)
        The samples.
    kappa : float or (float, float)
        The penalty, or (kP, kQ). It may be negative.
    kernel, biased
        As for `mmd`.

    Returns
    -------
    float
        ``MMD² - kP |mu_P|² - kQ |mu_Q|²``.

    Examples
    --------
    >>> round(rmmd([0, 1, 2], [5, 6, 7], kappa=1.0), 3)
    -0.935
    """
    kp, kq = fixed_penalties(kappa)
    a, b, c = _inner_products(x, y, kernel, biased)
    return (1 - kp) * a + (1 - kq) * b - 2 * c


def renyi_entropy(
    x: ArrayLike, *, kernel: str | Kernel = "gaussian", biased: bool = False
) -> float:
    """Estimate Rényi's quadratic entropy, ``-log |mu_P|²``.

    Parameters
    ----------
    x : array, shape (n, n_features)
        The sample.
    kernel, biased
        As for `mmd`. To compare samples, give them one width with ``GaussianKernel(sigma)``: the
        default width grows with the sample's own spread.

    Returns
    -------
    float
        The entropy in nats, up to the logarithm of the kernel's normalizing constant.

    Examples
    --------
    >>> from eeg_rmmd import GaussianKernel
    >>> round(renyi_entropy([0, 2], kernel=GaussianKernel(1.0)), 3)
    2.0
    """
    sample = as_sample(x, "x")
    return _entropy(mean_kernel(resolve_kernel(kernel, [sample]), sample, biased=biased))


def js_divergence(
    x: ArrayLike,
    y: ArrayLike,
    *,
    kappa: float | tuple[float, float] = 1.0,
    kernel: str | Kernel = "gaussian",
    biased: bool = False,
) -> float:
    """Estimate the modified Jensen-Shannon divergence of Danafar et al. (2013, equation 4).

    Parameters
    ----------
    x, y, kappa, kernel, biased
        As for `rmmd`.

    Returns
    -------
    float
        ``H(P, Q) - (kP + 1) H(P) - (kQ + 1) H(Q)``, with ``H(P, Q) = -2 log <mu_P, mu_Q>``. At
        ``kappa=0`` it is the Cauchy-Schwarz divergence.

    Examples
    --------
    >>> round(js_divergence([0, 1, 2], [5, 6, 7], kappa=0), 3)
    1.398
    """
    kp, kq = fixed_penalties(kappa)
    a, b, c = _inner_products(x, y, kernel, biased)
    return 2 * _entropy(c) - (kp + 1) * _entropy(a) - (kq + 1) * _entropy(b)


def mean_kernel(kernel: Kernel, x: Array, y: Array | None = None, *, biased: bool = False) -> float:
    """Return the mean kernel value between two samples, or within ``x``, in bounded memory."""
    other = x if y is None else y
    skip_self = y is None and not biased
    step = max(_CHUNK_VALUES // len(other), 1)
    total = 0.0
    for start in range(0, len(x), step):
        values = kernel_matrix(kernel, x if step >= len(x) else x[start : start + step], other)
        total += values.sum() - (values.trace(start) if skip_self else 0)
    return float(total / (len(x) * (len(other) - skip_self)))


def fixed_penalties(kappa: float | tuple[float, float]) -> tuple[float, float]:
    """Return (kP, kQ) where only numbers make sense."""
    penalties = as_penalties(kappa)
    if penalties is None:
        raise InputError("kappa='auto' is a choice that tests make: here, give a number or a pair.")
    return penalties


def _inner_products(
    x: ArrayLike, y: ArrayLike, kernel: str | Kernel, biased: bool
) -> tuple[float, float, float]:
    x, y = as_samples({"x": x, "y": y})
    k = resolve_kernel(kernel, [x, y])
    return mean_kernel(k, x, biased=biased), mean_kernel(k, y, biased=biased), mean_kernel(k, x, y)


def _entropy(inner_product: float) -> float:
    if inner_product <= 0:
        raise InputError(
            f"An entropy needs a positive mean kernel value, and this one is {inner_product:.3g}: "
            "use a wider kernel, or one whose values are positive."
        )
    return -math.log(inner_product)
