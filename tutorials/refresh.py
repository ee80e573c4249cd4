"""Run the notebooks in place: ``python tutorials/refresh.py [NOTEBOOK...]``.

Unlike ``jupyter execute --inplace``, this stores no run times and shrinks the figures, so that a
notebook changes only with its results and the repository stays small. Each starts in an empty
folder, so that no earlier run shows in it. Set ``EEG_RMMD_DATA``: the stored outputs are those of
the real recordings.
"""

import base64
import io
import os
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True)
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(Path(__file__).with_name("example_data.py"), folder)
        client.execute(cwd=folder)
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        outputs = cell.get("outputs", [])
        # A progress bar rewrites its line, and comes and goes with the machine's load.
        outputs[:] = [output for output in outputs if not is_progress(output)]
        for output in outputs:
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = with_palette(output.data["image/png"])
    nbformat.write(notebook, path)


def is_progress(output: nbformat.NotebookNode) -> bool:
    return output.get("name") == "stderr" and not output.text.strip()


def with_palette(png: str) -> str:
    """Return a base64 PNG in 256 colours, at about a third of its size."""
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    small = io.BytesIO()
    image.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1).save(small, "PNG", optimize=True)
    return base64.b64encode(small.getvalue()).decode()


if __name__ == "__main__":
    if data := os.environ.get("EEG_RMMD_DATA"):
        os.environ["EEG_RMMD_DATA"] = str(Path(data).expanduser().absolute())
    for name in sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb")):
        print(name, flush=True)
        refresh(Path(name))
