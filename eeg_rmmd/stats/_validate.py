"""Check arrays and options at the door, so that the code behind it need not."""

import math
import numbers
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._core._errors import InputError
from .._core._typing import Array, Rng

Kappa: TypeAlias = Literal["auto"] | float | tuple[float, float]
Penalties: TypeAlias = tuple[float, float] | None  # None lets the data choose


def as_sample(values: ArrayLike, name: str, *, min_rows: int = 2) -> Array:
    """Return finite float64 rows; a one-dimensional array is a column of observations."""
    try:
        sample = np.asarray(values)
        if np.iscomplexobj(sample):
            raise TypeError("it is complex")
        sample = sample.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of real numbers: {error}.") from None
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values: remove those rows first.")
    if sample.ndim == 1:
        sample = sample[:, np.newaxis]
    if sample.ndim != 2 or sample.shape[1] == 0:
        raise InputError(
            f"{name} has shape {sample.shape}, but must be (n_observations, n_features)."
        )
    if len(sample) < min_rows:
        raise InputError(f"{name} has {len(sample)} row(s), and at least {min_rows} are needed.")
    bad = np.flatnonzero(~np.isfinite(sample).all(axis=1))
    if bad.size:
        raise InputError(
            f"{name} has NaN or infinite values in {bad.size} row(s), first in row {bad[0]}: "
            "remove those rows."
        )
    return sample


def as_samples(named: dict[str, Any], *, paired: bool = False, min_rows: int = 2) -> list[Array]:
    """Return samples that have the same features and, if paired, the same number of rows."""
    samples = [as_sample(values, name, min_rows=min_rows) for name, values in named.items()]
    first_name, first = next(iter(named)), samples[0]
    for name, sample in zip(named, samples, strict=True):
        if sample.shape[1] != first.shape[1]:
            raise InputError(
                f"{first_name} has {first.shape[1]} feature(s) and {name} has {sample.shape[1]}: "
                "rows are observations, and the samples need the same columns."
            )
        if paired and len(sample) != len(first):
            raise InputError(
                f"Paired samples need the same number of rows, but {first_name} has {len(first)} "
                f"and {name} has {len(sample)}. For independent samples use paired=False."
            )
    return samples


def as_penalties(kappa: Any) -> Penalties:
    """Return (kP, kQ), or None for "auto"."""
    if isinstance(kappa, str) and kappa == "auto":
        return None
    pair = tuple(kappa) if np.iterable(kappa) else (kappa, kappa)
    if len(pair) != 2 or not all(isinstance(k, numbers.Real) and math.isfinite(k) for k in pair):
        raise InputError(f"kappa must be 'auto', a number or a pair (kP, kQ), not {kappa!r}.")
    return float(pair[0]), float(pair[1])


def as_generator(rng: Rng) -> np.random.Generator:
    """Return the generator that ``rng`` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a non-negative integer, a numpy Generator or None, not {rng!r}."
        ) from None


def check_count(name: str, value: Any, minimum: int = 1) -> None:
    """Refuse anything but a whole number of at least ``minimum``."""
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")


def check_fraction(name: str, value: Any) -> None:
    """Refuse anything but a number strictly between 0 and 1."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must lie between 0 and 1, not {value!r}.")
