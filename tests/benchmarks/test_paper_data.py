"""The simulated problems, and the class data sets from folders and from mocked sources."""

import sys
import types

import numpy as np
import pandas as pd
import pytest

from eeg_rmmd import InputError
from eeg_rmmd.benchmarks._paper._datasets import load_dataset
from eeg_rmmd.benchmarks._paper._problems import PROBLEMS


def write_flares(file):
    lines = [f"H A X 1 3 1 1 {1 + i % 2} 1 1 0 0 0" for i in range(60)]
    lines += [f"D R O 2 1 1 1 {1 + i % 2} 1 1 0 {1 + i % 2} 0" for i in range(55)]
    file.write_text("******* DATA2: 1066 FLARE PATTERNS *******\n" + "\n".join(lines))
    return file


def mock_module(monkeypatch, name, **contents):
    monkeypatch.setitem(sys.modules, name, types.SimpleNamespace(**contents))


@pytest.mark.parametrize(
    ("name", "frequency", "mean"), [("Periodic1", 6, 1 / 2), ("Q4", 4, 1 / 2), ("Puni5", 5, 1 / 4)]
)
def test_the_periodic_samples_have_the_papers_densities(name, frequency, mean):
    x, y = PROBLEMS[name].draw(np.random.default_rng(0), 20_000, 20_000, alike=False)
    means = [np.sin(frequency * rows).prod(axis=1).mean() for rows in (x, y)]
    assert means == pytest.approx([0, mean], abs=0.015)


def test_the_gaussian_problem_has_the_papers_variances_and_its_null_has_one():
    rng, problem = np.random.default_rng(0), PROBLEMS["Gaussian"]
    for alike, expected in ((False, [1.5, 1.8]), (True, [1.8, 1.8])):
        drawn = problem.draw(rng, 2000, 2000, alike=alike)
        assert [rows.var() for rows in drawn] == pytest.approx(expected, abs=0.04)


def test_flares_are_fetched_coded_and_split_by_any_flare(tmp_path, monkeypatch):
    asked = []

    def retrieve(url, known_hash, path):
        asked.append(url)
        return write_flares(path / "copy")

    mock_module(monkeypatch, "pooch", retrieve=retrieve, os_cache=lambda name: tmp_path)
    flares = load_dataset("Flare-Solar", None)
    assert [url.rpartition("/")[2] for url in asked] == ["flare.data2"]
    assert [rows.shape for rows in flares.classes] == [(60, 10), (55, 10)]
    assert flares.classes[0][0].tolist() == [1, 1, 0, 0, 1, 0, 0, 0, 0, 0]
    assert flares.alpha == 0.05


def test_covertype_is_the_same_from_scikit_learn_and_from_a_folder(tmp_path, monkeypatch):
    rows, labels = np.random.default_rng(0).integers(-50, 900, (1400, 4)), np.arange(1400) % 7
    rows[:, 3] = 0
    mock_module(monkeypatch, "sklearn.datasets", fetch_covtype=lambda return_X_y: (rows, labels))
    pd.DataFrame(rows).assign(Cover_Type=labels).to_csv(
        tmp_path / "covertype.csv", index_label="Id"
    )
    fetched, read = load_dataset("Covertype", None), load_dataset("Covertype", tmp_path)
    assert fetched.digest == read.digest
    pooled = np.concatenate(read.classes)
    assert (pooled.min(), pooled.max(axis=0).tolist()) == (0, [1, 1, 1, 0])
    assert read.alpha == pytest.approx(0.0024, abs=5e-5)
    x, y = read.draw(np.random.default_rng(0), 200, 200, alike=True)
    assert len(np.unique(np.concatenate([x, y]), axis=0)) == 400


def test_what_cannot_be_had_is_explained(tmp_path, monkeypatch):
    def offline(**options):
        raise OSError("no network")

    mock_module(monkeypatch, "sklearn.datasets", fetch_covtype=offline)
    with pytest.raises(InputError, match=r"could not be fetched \(no network\)"):
        load_dataset("Covertype", None)
    with pytest.raises(InputError, match=r"no covertype\.csv in"):
        load_dataset("Covertype", tmp_path)
    for content, message in [("a,b\n1,2", "layout"), ("a,Cover_Type\n1,1\n2,2", "200 rows")]:
        (tmp_path / "covertype.csv").write_text(content)
        with pytest.raises(InputError, match=message):
            load_dataset("Covertype", tmp_path)
    monkeypatch.setitem(sys.modules, "mlxtend.data", None)
    with pytest.raises(InputError, match="pip install"):
        load_dataset("MNIST", tmp_path)


def test_the_published_files(data_dir):
    flares, covers = (load_dataset(name, data_dir) for name in ("Flare-Solar", "Covertype"))
    assert [rows.shape for rows in flares.classes] == [(865, 10), (201, 10)]
    assert [rows.shape for rows in covers.classes] == [(2160, 54)] * 7
