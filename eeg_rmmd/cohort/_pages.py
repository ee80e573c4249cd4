"""Pages of figure 6, as parcels that other processes can draw. Importing this is cheap."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Page:
    """A few subjects' electrodes, and the name of their figure's files."""

    name: str
    electrodes: pd.DataFrame
    positions: dict[str, Any]

    def draw(self) -> dict[str, bytes]:
        """Return the contents of the page's files by their names."""
        from ..viz._figure import offscreen, save_figure
        from ._plot_subjects import plot_categorized_across

        with offscreen(), tempfile.TemporaryDirectory() as folder:
            figure = plot_categorized_across(self.electrodes, self.positions)
            save_figure(figure, Path(folder), self.name)
            return {file.name: file.read_bytes() for file in Path(folder).iterdir()}
