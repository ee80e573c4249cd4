"""Study files: their validation, their template, and their documentation."""

import re
import shutil
from pathlib import Path

import pytest

import eeg_rmmd as er
from eeg_rmmd._kinds import kind_of
from eeg_rmmd.cli import main
from eeg_rmmd.contrast._settings import ContrastSettings
from eeg_rmmd.study._plan import make_plan
from eeg_rmmd.study._settings import CohortSettings, Comparison, Slurm, StudySettings
from eeg_rmmd.study._study import OVERRIDE_KEYS, load_study
from eeg_rmmd.subject._settings import SubjectSettings

ROOT = Path(__file__).parents[2]
CONTRAST = '[contrasts.x]\na = "a"\nb = "b"\n'


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("tmaxx = 1", "no option 'tmaxx'. Did you mean 'tmax'"),
        ("njobs = 1", "Did you mean 'n_jobs'"),
        ("tmin = 2", "In study.toml: tmin"),
        ("tmin = 0,1", "decimal point"),
        ("events = left", 'needs "quotes"'),
        ("events = “left”", "straight quotes"),
        ('out = "D:\\study"', "forward slashes"),
        ('out = "my\\results"', "out has a backslash"),
        ("h_freq = true", "takes a number"),
        ("subjects = []", "subjects is empty"),
        ('montage = "nope"', "neither a file nor a built-in"),
        ('groups = "study.toml"', "study.toml"),
        ('participants = "nope.tsv"', "which participants names"),
        ('[slurm]\nwalltime = "2h"', "walltime looks like"),
        ("[slurm]\nmemory = 16", "needs its unit"),
        ('[slurm]\npartition = "x"', "Did you mean 'queue'"),
        (CONTRAST + 'correction = "cluster"', "time-resolved contrasts"),
        ("rng = 0.5", "whole number"),
        ("n_jobs = 0", "n_jobs must be"),
        ('bids_root = "x"', "in one way"),
        ('tasks = "x"', "for BIDS data"),
        ("categorize = false", "nothing to run"),
        ('engine = "dask"', "needs scheduler"),
        ('groups = "g.tsv"', "no file .*g.tsv, which groups names"),
        ('subjects = ["s9"]', "'s9', and there is no such subject"),
        ("[contrast.x]", "Did you mean 'contrasts'"),
        ('[contrasts]\na = "a"', r"as in \[contrasts.NAME\]"),
        ('[contrasts."../x"]', "becomes a file's"),
        (CONTRAST + "[contrasts.X]", "is taken"),
        (CONTRAST + "pared = true", r"\[contrasts.x\]: .*Did you mean 'paired'"),
        (CONTRAST + 'out = "r"', r"belongs above the first \[table\]"),
        ("[slurm]\ncore = 2", r"\[slurm\]: .*Did you mean 'cores'"),
        ("[group]\nn_permutations = 5", "cannot reach"),
        ("[overrides.s1]\ntmax = -1", r"\[overrides.s1\]: tmin"),
        ("[overrides.s11]\ntmax = 1", "Did you mean 's1'"),
        (CONTRAST + "[overrides.s1]\ncontrasts.y = false", "no contrast 'y'"),
        ('[overrides.s1]\nexclude_files = "*run*"', "fits none of the recordings of s1"),
        ('[comparisons.g]\na = "s*"\nb = "s1"', "both groups have s1"),
        ('[comparisons.g]\na = "s1"\nb = "s2"\ncolumn = "c"', "needs its table"),
        ('[comparisons.g]\na = "s1"\nb = "s2"\nmeasures = "respons"', "Did you mean 'response'"),
    ],
)
def test_a_bad_study_is_refused_before_anything_is_written(study, lines, message):
    with pytest.raises(er.InputError, match=message):
        er.run_study(study(lines))
    assert not study.out.exists()


def test_the_command_exits_2_on_bad_input(tmp_path, capsys):
    assert main(["cohort", str(tmp_path / "none.toml")]) == 2
    assert "eeg-rmmd init" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_notepad_reads_the_same(study, encoding):
    file = study('name = "Étude"\n')
    expected = load_study(file)
    file.write_bytes(file.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_study(file) == expected


def test_contrasts_inherit_and_overrides_change_one_subject(study):
    lines = f"""
        tmax = 0.25
        exclude = "Fz"
        scaling = "none"
        {CONTRAST}
        tmin = 0.1
        [overrides.S2]
        exclude = ["C3"]
        tmin = 0.05
        contrasts.x.b = "c"
        [overrides.s3]
        contrasts.x = false
    """
    s1, s2, s3, s4 = (task.steps for task in make_plan(load_study(study(lines))).tasks)
    assert (s1["x"].tmin, s1["x"].tmax, s1["x"].reference) == (0.1, 0.25, "file")
    assert (s2[""].tmin, s2["x"].tmin, s2["x"].b) == (0.05, 0.1, ("c",))
    assert s2[""].exclude == s2["x"].exclude == ("Fz", "C3")
    assert s1[""] == s3[""]
    assert list(s3) == [""]
    # Each subject has permutations of its own, whoever else is in the study.
    assert len({s1["x"].rng, s2["x"].rng, s4["x"].rng}) == 3
    (alone,) = make_plan(load_study(study('subjects = "s4"' + lines))).tasks
    assert alone.steps == s4


def test_the_group_tests_follow_the_studys_alpha(study):
    assert load_study(study("alpha = 0.01")).settings.group.alpha == 0.01
    assert load_study(study("alpha = 0.01\n[group]\nalpha = 0.1")).settings.group.alpha == 0.1


@pytest.mark.parametrize("source", [[], ["--bids-root", "my bids"]])
def test_init_writes_a_study_whose_every_line_works(tmp_path, monkeypatch, source):
    monkeypatch.chdir(tmp_path)
    file = tmp_path / "new" / "study.toml"
    assert main(["init", "new", *source]) == 0
    text = file.read_text("utf-8")
    if source:
        assert load_study(file).out == tmp_path / "my bids" / "derivatives" / "eeg-rmmd"
    assert main(["init", "new"]) == 2
    assert file.read_text("utf-8") == text
    file.with_name("groups.tsv").write_text("electrode\tgroup\nO2\tA1\n")
    file.with_name("participants.tsv").touch()
    file.write_text(re.sub(r"(?m)^# ", "", text), encoding="utf-8")
    assert load_study(file, engine="local").settings.slurm.cores == 4


def test_every_option_is_documented():
    page = (ROOT / "docs" / "studies.md").read_text("utf-8")
    kinds = StudySettings, CohortSettings, Comparison, Slurm, SubjectSettings, ContrastSettings
    options = {*OVERRIDE_KEYS, *(name for kind in kinds for name in kind.model_fields)}
    cells = "".join(re.findall(r"(?m)^\| (.*?) \|", page))
    assert options - set(re.findall(r"`\[?(\w+)", cells)) == set()


def test_a_study_file_of_version_0_1_keeps_its_meaning(tmp_path):
    (tmp_path / "people.csv").touch()
    loaded = load_study(shutil.copy(Path(__file__).with_name("study-0.1.toml"), tmp_path))
    steps = loaded.steps(loaded.settings.overrides["03"], "sub-03")
    assert (steps[""].exclude, steps[""].reference) == (("M1", "Cz"), ("T7", "T8"))
    assert (steps["faces"].a, steps["faces"].tmin, steps["faces"].tmax) == (("face/2",), 0.1, 0.4)
    assert list(steps) == ["", "faces"]
    assert (loaded.settings.runs, loaded.settings.used_engine) == (("1", "2"), "slurm")
    assert loaded.settings.comparisons["diagnosis"].measures == ("response", "faces:entropy")


def test_a_study_file_of_version_0_2_keeps_its_meaning():
    loaded = load_study(Path(__file__).with_name("study-0.2.toml"))
    steps = loaded.steps({})
    kinds = ["subject", "time-resolved", "contrast", "many", "predictor"]
    assert list(map(kind_of, steps.values())) == kinds
    assert (steps[""].seed_rule, steps[""].stability) == ("repeatability", False)
    assert (steps["when"].correction, steps["when"].unit) == ("cluster", "block")
    assert (steps["rest"].segment, steps["speed"].predictor) == (2, "rt")
    assert loaded.settings.group.correction == "cluster"


@pytest.mark.parametrize("name", ["simulated", "physionet", "bids", "slurm"])
def test_the_ready_studies_are_valid(name):
    assert load_study(ROOT / "pipelines" / "studies" / f"{name}.toml").steps({})
