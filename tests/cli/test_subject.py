import json

import pandas as pd
import pytest

import eeg_rmmd as er
from eeg_rmmd.cli import main


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("two runs é")
    for run in (1, 2):
        simulation = er.simulate_subject(
            n_trials=20, sfreq=128, montage="biosemi16", amplitude_uv=20, output="raw", rng=run
        )
        simulation.data.save(folder / f"run{run}_raw.fif", verbose="error")
    return sorted(map(str, folder.iterdir()))


def test_the_command_joins_runs_and_writes_what_the_function_returns(runs, tmp_path, capsys):
    flags = ["--kappa", "1,0", "--exclude", "Fp1,fp2", "--tmax", "0.25", "--block-size", "0"]
    assert main(["subject", *runs, "--out", str(tmp_path), *flags]) == 0
    assert '"left" was assumed' in capsys.readouterr().out
    expected = er.analyze_subject(runs, kappa=(1, 0), exclude=["Fp1", "Fp2"], tmax=0.25)
    assert expected.n_trials == 40
    pd.testing.assert_frame_equal(er.read_result(tmp_path).electrodes, expected.electrodes)
    names = {file.name for file in tmp_path.iterdir()}
    assert {"electrodes.tsv", "pairs.tsv", "fdr.tsv", "topomap.png", "report.html"} <= names
    header = json.loads((tmp_path / "result.json").read_bytes())
    assert header["settings"]["block_size"] is None
    assert len({entry["sha256"] for entry in header["provenance"]["inputs"]}) == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--event", "T1"], "No event is named 'T1'"),
        (["--kappa", "big"], "--kappa takes"),
        (["--band", "alpha"], "--band takes"),
        (["missing.edf"], "missing.edf"),
    ],
)
def test_bad_input_exits_2_with_one_message(runs, tmp_path, capsys, flags, message):
    assert main(["subject", *runs, "--out", str(tmp_path / "out"), *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "out").exists()


def test_a_flag_shows_the_traceback(tmp_path):
    with pytest.raises(er.InputError):
        main(["subject", "missing.edf", "--out", str(tmp_path), "--traceback"])
