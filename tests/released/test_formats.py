"""Results that released versions wrote, from simulated data. Add to them; never rewrite them."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import eeg_rmmd as er
from eeg_rmmd import _kinds
from eeg_rmmd.results._storage import FORMAT_VERSION

KINDS = {
    "subject": er.SubjectResult,
    "contrast": er.ContrastResult,
    "time-resolved": er.TimeResolvedResult,
    "many": er.ManyResult,
    "predictor": er.PredictorResult,
    "population": er.PopulationResult,
    "cohort": er.CohortResult,
}
SAVED = sorted(Path(__file__).parent.glob("format-*/*"))


@pytest.mark.parametrize("folder", SAVED, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_a_released_result_opens_whole(folder):
    result = er.read_result(folder)
    assert type(result) is KINDS[folder.name]

    # The reader does not use the TSV files, so they are an independent record of the tables.
    header = json.loads((folder / "result.json").read_bytes())
    for name in header["tables"]:
        expected = pd.read_csv(folder / f"{name}.tsv", sep="\t")
        table = getattr(result, name)[expected.columns].replace("", np.nan)
        pd.testing.assert_frame_equal(table, expected, check_dtype=False, rtol=1e-12)
    for name in header.keys() - {"format_version", "kind", "tables", "results"}:
        assert getattr(result, name) == header[name]
    with np.load(folder / "arrays.npz") as arrays:
        for name in {field.name for field in dataclasses.fields(result)} & set(arrays):
            np.testing.assert_array_equal(getattr(result, name), arrays[name])

    for name, inner in header.get("results", {}).get("population", {}).items():
        assert list(result.population[name].electrodes) == list(inner["tables"]["electrodes"])
        assert result.population[name].summary()

    assert "O2" in result.summary() if header["format_version"] > 1 else "RMMD" in result.summary()
    assert header["provenance"]["versions"]["eeg_rmmd"] in result.methods()
    assert result.plot_topomap(show=False).axes


def test_the_present_format_has_an_example_of_every_kind():
    present = {folder.name for folder in SAVED if folder.parent.name == f"format-{FORMAT_VERSION}"}
    assert present == _kinds.KINDS.keys()


@pytest.mark.parametrize("folder", SAVED, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_a_released_result_saves_again_unchanged(folder, tmp_path):
    result = er.read_result(folder)
    again = er.read_result(result.save(tmp_path, report=False))
    pd.testing.assert_frame_equal(again.electrodes, result.electrodes)
    assert again.summary() == result.summary()
