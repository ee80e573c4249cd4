"""The commands ``contrast`` and ``benchmark eeg``, and the files that they write."""

import nibabel
import pandas as pd
import pytest

import eeg_rmmd as er
from eeg_rmmd.cli import main

A, B = "<b>$x^$", "=1+1"
QUICK = ["--n-permutations", "39"]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    raw = er.simulate_conditions(
        size=30, n_trials=20, sfreq=128, montage="biosemi16", source="C3", output="raw"
    ).data
    raw.annotations.rename({"a": A, "b": B})
    path = tmp_path_factory.mktemp("contrast é") / "s1_raw.fif"
    raw.save(path, verbose="error")
    return str(path)


def test_the_command_writes_what_the_function_returns(file, tmp_path, capsys):
    flags = ["--a", A, "--b", B, "--region", "motor=C3,C4", "--nifti", *QUICK]
    assert main(["contrast", file, "--out", str(tmp_path), *flags]) == 0
    expected = er.compare_conditions(
        A, B, recording=file, regions={"motor": ["C3", "C4"]}, n_permutations=39
    )
    assert "C3" in expected.significant["rmmd"]
    assert expected.summary() in capsys.readouterr().out
    saved = er.read_result(tmp_path)
    pd.testing.assert_frame_equal(saved.electrodes, expected.electrodes)
    assert (saved.summary(), saved.methods()) == (expected.summary(), expected.methods())
    assert (
        pd.read_csv(tmp_path / "regions.tsv", sep="\t")["region"].tolist() == ["scalp", "motor"] * 3
    )
    assert nibabel.load(tmp_path / "z.nii").shape == (32, 32, 39)
    assert (tmp_path / "topomap.png").exists()
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert A not in report
    assert "&lt;b&gt;$x^$" in report


def test_clusters_over_time_against_the_baseline(file, tmp_path):
    flags = [
        "--a",
        B,
        "--against-baseline",
        "--over-time",
        "--correction",
        "cluster",
        "--window",
        "0.15",
    ]
    assert main(["contrast", file, "--out", str(tmp_path), *flags, *QUICK]) == 0
    saved = er.read_result(tmp_path)
    expected = er.compare_over_time(
        B, recording=file, correction="cluster", window=0.15, n_permutations=39
    )
    assert "C3" in saved.significant["rmmd"]
    pd.testing.assert_frame_equal(saved.tests, expected.tests)
    pd.testing.assert_frame_equal(saved.clusters, expected.clusters)
    assert {"image.png", "topomap.png", "tests.tsv"} <= {path.name for path in tmp_path.iterdir()}


def test_figures_by_band_take_times_and_picks(file):
    bands = {"$low": (8, 13), "high": (13, 30)}
    result = er.compare_over_time(
        A, B, recording=file, features="band_power", bands=bands, n_permutations=19
    )
    assert len(result.plot_image(show=False).axes) == 2 + 1
    assert len(result.plot_topomap(times=[0.1, 0.2], show=False).axes) == 4 + 1
    top = result.plot_waveforms(picks=["cz"], show=False).axes[0]
    assert top.lines[1].get_ydata()[-len(result.times) :] == pytest.approx(
        1e6 * result.mean[1, result.ch_names.index("Cz")]
    )
    with pytest.raises(er.InputError, match="times must be seconds"):
        result.plot_topomap(times=[150])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--a", A], "--a and --b"),
        (["--a", A, "--b", "c"], "No event is named 'c'"),
        (["--a", A, "--b", A], "share 20 trials"),
        (["--a", A, "--b", B, "--window", "0.1"], "need --over-time"),
        (["--a", A, "--b", B, "--against-baseline"], "leave out b"),
        (["--a", A, "--b", B, "--pair-by", "item"], "metadata column 'item'"),
        (["--a", "rt > 1", "--b", B, "--event", B], "no metadata"),
    ],
)
def test_bad_input_gives_one_message_and_no_folder(file, tmp_path, capsys, flags, message):
    assert main(["contrast", file, "--out", str(tmp_path / "out"), *flags]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_benchmark_prints_and_writes_its_tables(tmp_path, capsys):
    flags = ["--only", "levels,coverage", "--n-repetitions", "1", "--out", str(tmp_path)]
    assert main(["benchmark", "eeg", *flags]) == 0
    assert "Against the baseline" in capsys.readouterr().out
    assert set(pd.read_csv(tmp_path / "levels.tsv", sep="\t")["test"]) == {"fused", "rmmd", "mmd"}
    assert main(["benchmark", "eeg", "--only", "real", "--data", str(tmp_path)]) == 2
