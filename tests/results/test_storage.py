"""Saved results open again, whole."""

import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import eeg_rmmd as er
from eeg_rmmd.results._storage import FORMAT_VERSION, StoredResult, read_header


@pytest.fixture(scope="module")
def result():
    epochs = er.simulate_subject(n_trials=30, sfreq=128, montage="biosemi16", amplitude_uv=20).data
    epochs.rename_channels({"Cz": "=1+1", "Fz": "n/a"})
    return er.analyze_subject(epochs, name="<b>é</b>", kappa=(1, 0))


def test_round_trip(result, tmp_path):
    again = er.read_result(result.save(tmp_path / "a b é", report=False))
    for field in dataclasses.fields(result):
        saved, read = getattr(result, field.name), getattr(again, field.name)
        if isinstance(saved, pd.DataFrame):
            pd.testing.assert_frame_equal(read, saved, check_exact=True)
        else:
            np.testing.assert_equal(read, saved)


def test_tables_keep_text_as_text_and_numbers_exact(result, tmp_path):
    result.save(tmp_path, report=False)
    table = pd.read_csv(tmp_path / "electrodes.tsv", sep="\t")
    assert "'=1+1" in set(table["electrode"])
    np.testing.assert_allclose(table["pvalue"], result.electrodes["pvalue"], rtol=1e-12)
    assert table["categorized"].dtype == bool


def test_newer_damaged_and_missing_results_are_named(result, tmp_path):
    with pytest.raises(er.InputError, match=r"There is no result\.json"):
        er.read_result(tmp_path)
    header = result.save(tmp_path, report=False) / "result.json"
    arrays = tmp_path / "arrays.npz"
    arrays.write_bytes(arrays.read_bytes()[:500])
    with pytest.raises(er.InputError, match="incomplete or damaged"):
        er.read_result(header)
    header.write_text(json.dumps(json.loads(header.read_bytes()) | {"format_version": 99}))
    with pytest.raises(er.InputError, match="upgrade"):
        er.read_result(tmp_path)


def test_a_tilde_is_the_home_folder_unless_it_names_none(result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    assert result.save("~/out", report=False) == tmp_path / "home" / "out"
    assert er.read_result("~/out").name == result.name
    assert [folder.name for folder in tmp_path.iterdir()] == ["home"]
    with pytest.raises(er.InputError, match=r"draft\.fif"):
        er.inspect_recording("~draft.fif")


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Later(er.ContrastResult):
    """A later release's result: it has one new field, and one in another unit."""

    added: list = dataclasses.field(default_factory=list)
    khz: float

    @classmethod
    def _migrate(cls, values, version):
        values = super()._migrate(values, version)
        return values | {"khz": values["sfreq"] / 1000} if version == 1 else values


def test_an_earlier_format_takes_new_defaults_and_is_migrated(tmp_path):
    saved = Path(__file__).parents[1] / "released" / "format-1" / "contrast"
    later = Later._read(saved, read_header(saved))
    assert (later.added, later.khz) == ([], 0.064)
    pd.testing.assert_frame_equal(later.electrodes, er.read_result(saved).electrodes)

    # In the present format a missing field is damage, and no default may hide it.
    shutil.copytree(saved, tmp_path, dirs_exist_ok=True)
    with pytest.raises(er.InputError, match="incomplete or damaged"):
        Later._read(tmp_path, read_header(saved) | {"format_version": FORMAT_VERSION, "khz": 1})


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Holder(StoredResult):
    _kind, _tables = "holder", ()
    inner: dict


def test_results_within_a_result_come_back_whole(result, tmp_path):
    other = dataclasses.replace(result, times=result.times + 1)
    Holder({"a.b": result, "": other}).save(tmp_path, report=False)
    again = Holder._read(tmp_path, read_header(tmp_path)).inner
    assert list(again) == ["a.b", ""]
    np.testing.assert_array_equal(
        [one.times for one in again.values()], [result.times, other.times]
    )
    pd.testing.assert_frame_equal(again[""].pairs, result.pairs, check_exact=True)
