"""What each column of a result is called in a report, and how its values are written."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..viz._style import METHOD_NAMES


def number(value: float) -> str:
    """Return three significant digits, or all of a whole number's."""
    if math.isinf(value):
        return _minus(str(value).replace("inf", "∞"))
    if isinstance(value, int) or 999.5 <= abs(value) < 1e6:
        return _minus(f"{value:,.0f}")
    if value == 0:
        return "0"
    return _minus(f"{value:#.3g}".rstrip(".") if abs(value) >= 1e-4 else f"{value:.3g}")


def pvalue(value: float) -> str:
    """Return three decimals, or more where three would round onto a usual level."""
    if value < 0.001:
        return "< 0.001"
    shown = (f"{value:.{decimals}f}" for decimals in range(3, 7))
    is_fair = (p for p in shown if float(p) not in (0.01, 0.05) or math.isclose(float(p), value))
    return next(is_fair, f"{value:.9g}")


def fixed(decimals: int) -> Callable[[float], str]:
    """Return a writer of so many ``decimals``."""
    return lambda value: _minus(f"{value:z,.{decimals}f}")


def milliseconds(seconds: float) -> str:
    """Return whole milliseconds, without the unit."""
    return fixed(0)(1e3 * seconds)


def percent(share: float) -> str:
    """Return a share as a percentage, which is 0% or 100% only if it is exactly so."""
    if 0 < share < 0.01 or 0.99 < share < 1:
        return "< 1%" if share < 0.5 else "> 99%"
    return _minus(f"{share:z.0%}")


def hertz(value: float) -> str:
    """Return a frequency to a hundredth, without the unit or trailing zeros."""
    return f"{round(value, 2):g}"


def _minus(text: str) -> str:
    return re.sub("^-", "−", text)


@dataclass(frozen=True)
class Column:
    """A column's heading with its unit, how a number in it is written, and what it means."""

    heading: str
    write: Callable[[Any], str] = number
    meaning: str = ""  # printed under the table
    labels: Mapping[str, str] | None = None  # words in place of the codes that it holds


_SHARE = fixed(2)
GLOSSARY: dict[str, Column] = {
    "method": Column("Method", labels=METHOD_NAMES),
    "electrode_a": Column("First electrode"),
    "electrode_b": Column("Second electrode"),
    "a": Column("First"),
    "b": Column("Second"),
    "n_a": Column("Number in the first"),
    "n_b": Column("Number in the second"),
    "mean_a": Column("Mean of the first"),
    "mean_b": Column("Mean of the second"),
    "statistic": Column("Test statistic"),
    "z": Column("z score", fixed(1), "how far the statistic is above chance, in its SDs"),
    "t": Column("t", fixed(2)),
    "df": Column("Degrees of freedom"),
    "d_z": Column("Effect size (dz)", fixed(2), "the mean difference over its SD across subjects"),
    "pvalue": Column("p", pvalue),
    "pvalue_corrected": Column("Corrected p", pvalue),
    "component": Column(
        "Carried by",
        meaning="a distance between the trials' distributions, or a difference in their entropy, "
        "which is how much they vary",
    ),
    "effect": Column("Effect size (MMD²)", fixed(3), "0 where the conditions are alike"),
    "entropy": Column(
        "Entropy difference (nats)", fixed(2), "positive where the first condition varies more"
    ),
    "mean_effect": Column("Mean effect size (MMD²)", fixed(3)),
    "mean_entropy": Column("Mean entropy difference (nats)", fixed(2)),
    "power_db": Column("Power difference (dB)", fixed(1)),
    "time": Column("Time (ms)", milliseconds),
    "latency": Column("Latency (ms)", milliseconds),
    "tmin": Column("From (ms)", milliseconds),
    "tmax": Column("To (ms)", milliseconds),
    "peak_time": Column("Peak (ms)", milliseconds),
    "frequency": Column("Frequency (Hz)", hertz),
    "peak_frequency": Column("Peak (Hz)", hertz),
    "fmin": Column("From (Hz)", hertz),
    "fmax": Column("To (Hz)", hertz),
    "mass": Column("Cluster mass", fixed(1)),
    "response": Column("Response", fixed(2), "the power of the mean over the variance around it"),
    "response_pvalue": Column("p of the response", pvalue),
    "similarity": Column("Similarity to the seed", fixed(2), "1 is the seed, and 0 the rest"),
    "fdr0": Column("FDR₀ (outside A1)", _SHARE),
    "fdr1": Column("FDR₁ (in A3 or B)", _SHARE),
    "fdr2": Column("FDR₂ (in B)", _SHARE),
    "a1_found": Column("Share of A1 found", _SHARE),
    "share": Column("Share of subjects", percent),
    "prevalence_low": Column("Share of the population, at least", percent),
    "n_significant": Column("Number significant"),
    "n_seed": Column("Times the seed"),
    "low": Column("Interval from"),
    "high": Column("Interval to"),
    "level": Column("Level", labels={"info": "Note", "warning": "Warning"}),
    "item": Column("Concerns"),
    "sha256": Column("SHA-256 hash"),
}
_UNITS = {"uv": "µV", "db": "dB", "ms": "ms", "hz": "Hz", "s": "s"}

Columns = Mapping[str, Column | str]


def describe(name: object, own: Columns) -> Column:
    """Return a column's entry: the caller's ``own``, the glossary's, or one read from its name.

    A plain text in ``own`` changes the heading only. A name that is no key is a heading already.
    """
    key = str(name)
    if key in own:
        entry = own[key]
        return entry if isinstance(entry, Column) else replace(describe(key, {}), heading=entry)
    if key in GLOSSARY:
        return GLOSSARY[key]
    if not re.fullmatch("[a-z][a-z0-9]*(_[a-z0-9]+)*", key):
        return Column(key)
    words = key.removeprefix("n_").split("_")
    unit = f" ({_UNITS[words.pop()]})" if len(words) > 1 and words[-1] in _UNITS else ""
    heading = " ".join(words).capitalize() + unit
    return Column(re.sub(r"(?i)\bpvalue\b", "p", heading), pvalue if "pvalue" in words else number)
