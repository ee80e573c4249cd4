"""The package's shape: what it imports, and that its public names exist."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import eeg_rmmd as er

ROOT = Path(er.__file__).parent
ABOVE = {"cli", "study", "benchmarks"}
FORBIDDEN = {
    "stats": ABOVE | {"mne", "matplotlib", "recordings", "analysis", "viz"},
    "recordings": ABOVE | {"analysis", "viz"},
    "analysis": ABOVE,
    "viz": ABOVE,
    "study": {"cli", "benchmarks"},
    "benchmarks": {"cli"},
}


def imported(file):
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module or ''}.{alias.name}".strip(".") for alias in node.names)


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_data_flows_one_way_and_through_public_mne_names(layer):
    names = {name for file in (ROOT / layer).rglob("*.py") for name in imported(file)}
    assert names
    assert not {name.partition(".")[0] for name in names} & FORBIDDEN[layer]
    assert not [name for name in names if name.startswith("mne.") and "._" in name]


def test_every_public_name_exists_and_is_documented():
    assert not [name for name in er.__all__ if not getattr(er, name).__doc__]


def test_help_loads_no_scientific_library():
    script = "import sys; from eeg_rmmd.cli import main; main(['--help']); print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "eeg_rmmd.cli._subject" in output.split()
    assert not {"numpy", "scipy", "pandas", "mne", "matplotlib"} & set(output.split())
