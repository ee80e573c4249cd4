"""Seeded statistics and p-values of release 0.1, on simulated data. The file is never rewritten.

A case may gain the option that repeats 0.1's behaviour, where a default has moved on.
"""

import json
import tempfile
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

import eeg_rmmd as er

PINNED = Path(__file__).with_name("values-0.1.json")
NAMES = ["Fp1", "Fz", "C3", "C4", "P7", "P8", "O1", "O2"]
TESTED = ["statistic", "pvalue", "pvalue_corrected", "significant"]
RULES = {"seed_rule": "repeatability", "rule": "combined"}
TWO_METHODS = "method in ('rmmd', 'mmd')"


def epochs(seed=0):
    """60 trials with a response at the back, larger in "a", in a random order and three blocks."""
    rng = np.random.default_rng(seed)
    times = np.arange(-32, 33) / 64
    data = rng.standard_normal((60, 8, 65)) + rng.standard_normal((60, 1, 65)) / 2
    codes = rng.permutation(np.repeat([1, 2], 30))
    wave = np.outer([0, 0, 0, 0.2, 0, 0.8, 0.4, 1], np.exp(-(((times - 0.15) / 0.05) ** 2)))
    data += np.where(codes == 1, 3, 2)[:, np.newaxis, np.newaxis] * wave
    data[codes == 1, 2] *= 1.15
    events = np.column_stack([100 * np.arange(1, 61), np.zeros(60, int), codes])
    return mne.EpochsArray(
        1e-5 * data,
        mne.create_info(NAMES, 64.0, "eeg"),
        events,
        times[0],
        {"a": 1, "b": 2},
        metadata=pd.DataFrame({"block": np.arange(60) // 20}),
        verbose="error",
    )


def samples(count=2):
    rng = np.random.default_rng(1)
    return [rng.normal(0.15 * i, 1 + 0.1 * i, (40, 3)) for i in range(count)]


def columns(table, name, keys):
    rows = table.query(TWO_METHODS) if "method" in table else table
    return {f"{name}.{key}": rows[key].tolist() for key in keys}


def estimates():
    x, y = samples()
    return {
        "values": [er.mmd(x, y), er.rmmd(x, y), er.js_divergence(x, y), er.standard_error(x, y)],
        "witness": er.witness(x, y, x[:5]).tolist(),
    }


def two_samples(**options):
    test = er.two_sample_test(*samples(), rng=0, **options)
    return {"statistic": [test.statistic], "pvalue": [test.pvalue]}


def many_samples(test, **options):
    found = test(samples(4), rng=0, **options)
    return {
        "statistic": found.statistics.ravel().tolist(),
        "pvalue": found.pvalues.ravel().tolist(),
    }


def subject(**options):
    result = er.analyze_subject(epochs(), visual_field="left", **(RULES | options))
    return (
        columns(result.electrodes, "electrodes", [*TESTED, "responsive", "similarity"])
        | columns(result.electrodes, "electrodes", ["categorized"])
        | columns(result.pairs, "pairs", TESTED)
        | columns(result.fdr, "fdr", ["n_categorized", "fdr0", "fdr1", "fdr2"])
    )


def contrast(compare=er.compare_conditions, conditions="ab", **options):
    result = compare(*conditions, recording=epochs(), regions={"back": ["O1", "O2"]}, **options)
    keys = [*TESTED, "z", "effect", "effect_low", "entropy", "entropy_high"]
    return columns(result.electrodes, "electrodes", keys) | columns(result.regions, "regions", keys)


def over_time(conditions="ab", **options):
    result = er.compare_over_time(*conditions, recording=epochs(), picks=NAMES[4:], **options)
    return (
        columns(result.tests, "tests", TESTED)
        | columns(result.electrodes, "electrodes", TESTED)
        | columns(result.clusters, "clusters", ["mass", "pvalue"])
    )


def cohort():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number in range(1, 5):
            epochs(number).save(folder / f"s{number}-epo.fif", verbose="error")
        study = {
            "files": str(folder / "*-epo.fif"),
            "visual_field": "left",
            "subject_reports": False,
            **RULES,
            "contrasts": {"ab": {"a": "a", "b": "b"}},
        }
        result = er.run_study(study, out=folder / "out", engine="serial", verbose=False)
    return (
        columns(result.fdr, "fdr", ["n_categorized", "fdr0"])
        | columns(result.subject_contrasts, "subject_contrasts", ["pvalue", "pvalue_corrected"])
        | columns(result.contrasts, "contrasts", ["pvalue", "pvalue_corrected", "significant"])
    )


METHODS = ("rmmd", "mmd", "kfda", "omnibus", "ks", "hall", "runs", "biau")
CASES = {
    "estimates": estimates,
    **{f"two samples, {method}": partial(two_samples, method=method) for method in METHODS},
    "two samples, paired": partial(two_samples, paired=True),
    "two samples, paired omnibus": partial(two_samples, paired=True, method="omnibus"),
    "two samples, moments": partial(two_samples, null="moments"),
    "two samples, asymptotic": partial(two_samples, kappa=1.0, null="asymptotic"),
    **{
        f"{test.__name__}, {key}": partial(many_samples, test, **options)
        for test in (er.pairwise_test, er.one_vs_all_test)
        for key, options in {
            "paired": {"paired": True},
            "independent": {"paired": False},
            "maximum": {"paired": True, "null": "permutation", "correction": "max"},
        }.items()
    },
    "subject": subject,
    "subject, the paper's rule": partial(subject, rule="retained", null="permutation"),
    "subject, blocks": partial(subject, block_size=30),
    "contrast": contrast,
    "contrast, paired": partial(contrast, paired=True),
    "contrast, strata": partial(contrast, within="block"),
    "contrast, band power": partial(contrast, features="band_power", bands={"beta": (13, 30)}),
    "contrast, baseline": partial(contrast, er.compare_to_baseline, "a"),
    "over time": over_time,
    "over time, clusters": partial(over_time, correction="cluster"),
    "over time, baseline": partial(over_time, "a"),
    "cohort": cohort,
}


@pytest.mark.filterwarnings("ignore::eeg_rmmd.ResultWarning")
@pytest.mark.parametrize("case", CASES)
def test_a_released_analysis_gives_its_released_values(case):
    pinned, found = json.loads(PINNED.read_bytes())[case], CASES[case]()
    assert found.keys() == pinned.keys()
    for key, values in pinned.items():
        # Float32 sums differ in the fifth digit between processors, and far tails magnify that. One
        # permutation more or less, 0.001, is still outside the tolerance of a p-value up to 0.9.
        is_pvalue = "pvalue" in key
        np.testing.assert_allclose(
            np.array(found[key], float),
            np.array(values, float),
            rtol=1e-3 if is_pvalue else 1e-4,
            atol=1e-12 if is_pvalue else 1e-5,
            err_msg=key,
        )
