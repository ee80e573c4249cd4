"""The package's shape: what it imports, and that its public names exist."""

import ast
import subprocess
import sys
from pathlib import Path

import eeg_rmmd as er

ROOT = Path(er.__file__).parent


def imported(file):
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module or ''}.{alias.name}".strip(".") for alias in node.names)


def test_only_public_mne_names_are_imported():
    names = {name for file in ROOT.rglob("*.py") for name in imported(file)}
    assert "mne" in names
    assert not [name for name in names if name.startswith("mne.") and "._" in name]


def test_every_public_name_exists_and_is_documented():
    assert not [name for name in er.__all__ if not getattr(er, name).__doc__]


def test_help_loads_no_scientific_library():
    script = "import sys; from eeg_rmmd.cli import main; main(['--help']); print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "eeg_rmmd.cli._subject" in output.split()
    assert not {"numpy", "scipy", "pandas", "mne", "matplotlib"} & set(output.split())
