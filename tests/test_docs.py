"""The manual and the notebooks keep up with the product."""

import json
import re
from pathlib import Path

import pytest

import eeg_rmmd as er
from eeg_rmmd.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "tutorials").glob("*.ipynb"))


def test_the_reference_has_every_public_name():
    listed = re.findall(r"(?m)^::: eeg_rmmd\.(\w+)$", (ROOT / "docs" / "api.md").read_text("utf-8"))
    assert sorted(listed) == sorted(er.__all__)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/contrasts.md", "docs/tests.md", "docs/architecture.md"]
)
def test_a_pages_first_example_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.pyplot.show", lambda **_: None)
    code = re.search(r"(?s)```python\n(.*?)```", (ROOT / page).read_text("utf-8"))[1]
    names = {}
    exec(code.replace("simulate_subject()", "simulate_subject(n_trials=40, sfreq=128)"), names)
    assert names["er"] is er


def test_every_documented_command_has_its_flags(capsys):
    text = "\n".join(file.read_text("utf-8") for file in (*PAGES, *NOTEBOOKS))
    commands = re.findall(r"eeg-rmmd ((?:benchmark )?[a-z]+)([^`\n]*)", text)
    assert len(commands) > 20
    for command, rest in commands:
        assert main([*command.split(), "--help"]) == 0
        flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
        assert set(re.findall(r"--[a-z-]+", rest.partition("#")[0])) <= flags, command


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda file: file.stem)
def test_a_notebook_shows_its_figures_is_small_and_uses_public_names(notebook):
    cells = [c for c in json.loads(notebook.read_bytes())["cells"] if c["cell_type"] == "code"]
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output for output in outputs if output.get("name") == "stderr"]
    assert notebook.stat().st_size < 400_000
    code = "".join(line for cell in cells for line in cell["source"])
    assert "eeg_rmmd." not in code
    assert set(re.findall(r"\ber\.(\w+)", code)) <= set(er.__all__)
