"""A rerun redoes what changed and nothing else, and a failure touches one subject only."""

import errno
import os
import shutil

import mne
import pandas as pd
import pytest

import eeg_rmmd as er
from eeg_rmmd._core import _folders
from eeg_rmmd.cli import main
from eeg_rmmd.study import _records, _work

pytestmark = pytest.mark.usefixtures("no_figures")
CONTRAST = '[contrasts.x]\na = "a"\nb = "b"\n'


def run(file):
    return er.run_study(file, engine="serial")


def due(file):
    rows = er.plan_study(file).query("run")
    return dict(zip(rows["subject"] + " " + rows["step"], rows["reason"], strict=True))


def stamps(folder):
    files = [file for file in folder.rglob("[!.]*") if file.is_file()]
    return {file: (file.stat().st_ino, file.stat().st_mtime_ns) for file in files}


def test_a_subject_gets_what_it_would_get_alone(study):
    result = run(study(CONTRAST))
    file, saved = study.data / "s2-epo.fif", er.read_result(study.out / "s2")
    alone = er.analyze_subject(file, visual_field="left", n_permutations=199)
    pd.testing.assert_frame_equal(saved.electrodes, alone.electrodes, check_dtype=False)
    assert result.fdr.query("subject == 's2'")["fdr2"].tolist() == alone.fdr["fdr2"].tolist()
    rng = er.read_result(study.out / "s2" / "contrast-x").settings["rng"]
    epochs = mne.read_epochs(file, verbose=False)
    contrast = er.compare_conditions(epochs["a"], epochs["b"], n_permutations=199, rng=rng)
    rows = result.subject_contrasts.query("subject == 's2'")
    assert rows["effect"].tolist() == pytest.approx(contrast.electrodes["effect"].tolist())


def test_a_dry_run_explains_and_writes_nothing(study, capsys):
    assert main(["cohort", str(study(CONTRAST)), "--dry-run"]) == 0
    printed = capsys.readouterr().out
    assert "run   s1  contrast x  no result yet  s1-epo.fif" in printed
    assert "4 of 4 subjects would run" in printed
    assert not study.out.exists()


def test_an_unchanged_study_is_neither_read_nor_written_again(study, monkeypatch):
    monkeypatch.setattr(_records, "_SETTLED_NS", 0)
    first, before = run(file := study()), stamps(study.out)
    os.utime(study.data / "s1-epo.fif", (1, 1))
    run(study("n_jobs = 3 # a comment\ntmin = 0"))
    monkeypatch.setattr(_records, "file_sha256", None)
    pd.testing.assert_frame_equal(run(file).electrodes, first.electrodes)
    assert stamps(study.out) == before


def test_a_moved_study_is_up_to_date(study, tmp_path):
    (study.data / "g.tsv").write_text("electrode\tgroup\nO2\tA1\n")
    run(file := study('groups = "data/g.tsv"'))
    moved = shutil.move(file.parent, tmp_path / "moved")
    assert due(moved / "study.toml") == {}


def test_each_change_reaches_only_the_steps_that_depend_on_it(study, monkeypatch):
    monkeypatch.setattr(_records, "_SETTLED_NS", 0)
    groups, head = study.data / "g.tsv", 'subjects = ["s1", "s2"]\ngroups = "data/g.tsv"\n'
    groups.write_text("electrode\tgroup\nO2\tA1\n")
    run(study(head + CONTRAST))
    assert set(due(study(head + CONTRAST + "tmax = 0.2"))) == {"s1 contrast x", "s2 contrast x"}
    assert set(due(study(head + 'rule = "nearer"\n' + CONTRAST))) == {"s1 analysis", "s2 analysis"}
    assert due(study(head + CONTRAST + "[overrides.s2]\nn_patterns = 2")) == {
        "s2 analysis": "settings changed (n_patterns)"
    }
    assert due(study(head + CONTRAST + "[group]\nalpha = 0.1")) == {}
    file = study(head + CONTRAST)
    (study.out / "s1" / "pairs.tsv").unlink()
    assert due(file) == {"s1 analysis": "pairs.tsv is missing"}
    # Another recording of the same size, with the old one's time.
    old = (changed := study.data / "s2-epo.fif").stat()
    changed.write_bytes((study.data / "s3-epo.fif").read_bytes())
    os.utime(changed, ns=(old.st_atime_ns, old.st_mtime_ns))
    assert due(file)["s2 contrast x"] == "inputs changed (s2-epo.fif)"
    untouched = stamps(study.out / "s1" / "contrast-x")
    run(file)
    assert (due(file), stamps(study.out / "s1" / "contrast-x")) == ({}, untouched)
    groups.write_text("electrode\tgroup\nO1\tA1\n")
    assert due(file) == dict.fromkeys(["s1 analysis", "s2 analysis"], "inputs changed (g.tsv)")
    monkeypatch.setattr(_records, "__version__", "99")
    assert list(due(file).values()) == [f"made by version {er.__version__}"] * 4


def test_removed_and_failed_subjects_leave_the_group_results(study, capsys):
    run(file := study(CONTRAST))
    (study.data / "s1-epo.fif").unlink()
    (study.data / "s2-epo.fif").write_bytes(b"not a recording")
    assert main(["cohort", str(file), "--engine", "serial"]) == 1
    assert "Failed: s2: " in capsys.readouterr().out
    subjects = pd.read_csv(study.out / "subjects.tsv", sep="\t", index_col="subject")
    assert subjects["status"].to_dict() == {"s2": "failed", "s3": "ok", "s4": "ok"}
    assert "s2-epo.fif" in subjects["message"]["s2"]
    result = er.read_result(study.out)
    for table in (result.electrodes, result.fdr, result.subject_contrasts):
        assert set(table["subject"]) == {"s3", "s4"}
    assert {*result.frequency["n_subjects"], *result.contrasts["n_subjects"]} == {2}
    assert er.read_result(study.out / "s1").name == "s1"


def test_an_unforeseen_error_is_recorded_with_its_place(study, monkeypatch):
    monkeypatch.setattr(_work, "_compute", lambda *_: 1 / 0)
    with pytest.warns(er.ResultWarning, match="4 subjects failed"):
        result = run(study())
    assert result.failed["s1"].startswith("ZeroDivisionError: division by zero (test_rerun.py")


def test_a_full_disk_loses_nothing(study, tables, monkeypatch):
    run(study())
    before, sync = tables(study.out), os.fsync
    room = iter(range(8))  # the files of one subject

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match=r"disk is full.*finished subjects are kept"):
            run(file := study("tmax = 0.2"))
    after = tables(study.out)
    assert {name.split("/")[0] for name in after if after[name] != before[name]} == {"s1"}
    assert list(due(file)) == ["s2 analysis", "s3 analysis", "s4 analysis"]
    assert not run(file).failed


def test_a_result_whose_move_was_interrupted_is_completed_not_redone(study, tables, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_folders, "_finish", lambda folder: None)
        run(file := study())
    assert not (study.out / "s1" / "fdr.tsv").exists()
    monkeypatch.setattr(_work, "_compute", None)
    assert not run(file).failed
    assert {"fdr.tsv", "s1/fdr.tsv"} <= set(tables(study.out))


def test_files_that_are_not_ours_are_kept(study):
    (study.out / "s1").mkdir(parents=True)
    (study.out / "s1" / "electrodes.tsv").write_text("mine")
    (study.out / "subjects.tsv").write_text("mine")
    with pytest.raises(er.InputError, match=r"already holds subjects\.tsv"):
        run(study())
    (study.out / "subjects.tsv").unlink()
    with pytest.warns(er.ResultWarning, match="s1 already holds electrodes.tsv"):
        assert list(run(study()).failed) == ["s1"]
    assert (study.out / "s1" / "electrodes.tsv").read_text() == "mine"
