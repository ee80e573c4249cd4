"""The kernel Fisher discriminant test of Harchaoui, Bach and Moulines.

F = (mn/N) <δ, (S + γ)⁻¹ δ>, with δ the difference of the mean embeddings and S the pooled
within-sample covariance. The total covariance is S + (mn/N²) δδ' and does not depend on the labels,
so one factorization gives F for every labelling.
"""

import numpy as np
from scipy import linalg, special

from ..._core._errors import InputError, warn
from ..._core._typing import Array
from ..designs._trials import Design
from ..inference._pvalues import rank_pvalue
from ._mmd_nulls import chi_square_sums, double_centred


def kfda_test(
    matrix: Array,
    gamma: float,
    null: str,
    design: Design,
    n_draws: int,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Return F and its p-value, from the pooled kernel matrix."""
    m, n, size = design.m, design.n, len(matrix)
    factor = _factor(double_centred(matrix), gamma)
    solved = linalg.solve_triangular(
        factor, (design.members / m - (1 - design.members) / n).T, lower=True, check_finite=False
    )
    # The share of the labels' variance that a ridge regression on the features leaves unexplained.
    left = np.minimum(m * n * gamma * np.vecdot(solved.T, solved.T), 1)
    ratios = size * (1 - left) / left
    statistic = float(ratios[0])
    if null == "permutation":
        # The lower bound keeps the rounding of samples without any spread below a tie's width.
        return statistic, rank_pvalue(ratios / max(np.median(ratios), 1e-5 * size))
    spectrum = _within_spectrum(matrix, m)
    weights = spectrum / (spectrum + gamma)
    spread = np.sqrt(2 * weights @ weights)
    if spread < 1e-10:
        # Neither sample varies, so the limit is a point at zero.
        raise InputError(
            f"null={null!r} needs rows that vary within the samples: use null='permutation'."
        )
    # The limits take the covariance as known. Estimating it raises F's null mean by about d²/N.
    dimension = weights.sum()
    if dimension * (dimension + 1) > 0.12 * spread * (size - 1 - dimension):
        warn(
            f"KFDA's null={null!r} rejects too often here: at gamma {gamma:g} it fits "
            f"{dimension:.2g} dimensions to {size} rows. Use null='permutation', or a larger gamma."
        )
    score = (statistic - dimension) / spread
    if null == "asymptotic":
        return statistic, max(float(special.ndtr(-score)), np.finfo(float).tiny)
    return statistic, rank_pvalue(np.append(score, chi_square_sums(weights, n_draws, rng) / spread))


def whitened_kernel(centred: Array, gamma: float) -> Array:
    """Return the kernel matrix whose MMD² is KFDA: K (K + Nγ)⁻¹, for a double-centred K."""
    inverse, _ = linalg.lapack.dpotri(_factor(centred, gamma), lower=True, overwrite_c=True)
    # LAPACK fills one triangle, and the other is still the factor's zeros.
    diagonal = inverse.diagonal().copy()
    whitened = inverse.T + inverse
    np.fill_diagonal(whitened, diagonal)
    whitened *= -len(centred) * gamma
    whitened[np.diag_indices_from(whitened)] += 1
    return whitened


def _factor(centred: Array, gamma: float) -> Array:
    """Return the lower Cholesky factor of K + Nγ."""
    ridged = centred.copy()
    ridged[np.diag_indices_from(ridged)] += len(ridged) * gamma
    try:
        # The transpose is the same matrix in Fortran's order, which LAPACK takes without a copy.
        return linalg.cholesky(ridged.T, lower=True, overwrite_a=True, check_finite=False)
    except linalg.LinAlgError:
        raise InputError(
            f"KFDA cannot invert this kernel's covariance at gamma {gamma:.3g}: the kernel is not "
            "positive definite, or gamma is too small for it."
        ) from None


def _within_spectrum(matrix: Array, m: int) -> Array:
    """Return the eigenvalues of the pooled within-sample covariance."""
    within = matrix.copy()
    for view in (within, within.T):
        view[:m] -= view[:m].mean(axis=0)
        view[m:] -= view[m:].mean(axis=0)
    return np.maximum(np.linalg.eigvalsh(within), 0) / len(matrix)
