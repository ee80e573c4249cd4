import re

import pandas as pd

import eeg_rmmd as er
from eeg_rmmd.cli import main
from eeg_rmmd.simulation import _demo


def test_the_demo_finds_the_simulated_response_and_links_its_subjects(
    tmp_path, monkeypatch, capsys
):
    # The same run as the user's, on less data.
    monkeypatch.setattr(_demo, "SUBJECTS", {"simulated-1": 9.0, "simulated-2": 12.0})
    monkeypatch.setattr(_demo, "N_TRIALS", 120)
    monkeypatch.setattr(_demo, "MONTAGE", "biosemi32")
    assert main(["demo", "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().out.startswith("2 simulated subjects")

    fdr = pd.read_csv(tmp_path / "fdr.tsv", sep="\t")
    assert fdr["subject"].tolist() == ["simulated-1"] * 2 + ["simulated-2"] * 2
    assert (fdr["fdr1"] == 0).all()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    links = re.findall(r'href="(simulated-\d)/report.html"', page)
    assert links == ["simulated-1", "simulated-2"]
    for name in links:
        assert (tmp_path / name / "report.html").is_file()
        assert "O2" in er.read_result(tmp_path / name).categorized["rmmd"]
        assert name in (tmp_path / "topomap.svg").read_text(encoding="utf-8")
    assert "simulated" in (tmp_path / "fdr.svg").read_text(encoding="utf-8")


def test_the_demo_refuses_to_overwrite_before_it_starts(tmp_path, capsys):
    (tmp_path / "report.html").write_text("mine")
    assert main(["demo", "--out", str(tmp_path)]) == 2
    assert "already holds report.html" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
