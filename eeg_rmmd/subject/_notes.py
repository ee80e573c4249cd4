"""What a reader must know about how a subject's analysis went."""

import numpy as np

from .._core._notes import Note
from ..trials._quality import seed_warnings
from ..trials._trials import Trials
from ._electrode_tests import Findings
from ._settings import SubjectSettings
from ._text import listed, percent


def analysis_notes(found: Findings, trials: Trials, settings: SubjectSettings) -> list[Note]:
    """Return the notes on the tests and on the seed."""
    notes = [Note("warning", "no power", "", caveat) for caveat in found.caveats]
    if (index := found.methods["rmmd"].categorization.seed) is not None:
        seed = trials.ch_names[index]
        notes += seed_warnings(trials, seed)
        if not found.responsive[index]:
            message = f"The chosen seed, {seed}, shows no repeatable response of its own."
            notes.append(Note("warning", "seed", seed, message))
        if settings.seed_electrode is None and (message := _rivalry(found, trials, index)):
            notes.append(Note("warning", "close seed", seed, message))
    if settings.null == "asymptotic":
        message = (
            "RMMD used the paper's asymptotic null, which almost never rejects: that an electrode "
            "is retained, or not significant, says little."
        )
        notes.append(Note("warning", "null", "", message))
    if found.n_blocks > 1:
        message = (
            f"With {len(trials.data):,} trials, the statistics were summed over {found.n_blocks} "
            "interleaved blocks of trials. The p-values hold, but the full statistic "
            "(block_size=None, or --block-size 0) has more power."
        )
        notes.append(Note("info", "blocks", "", message))
    if found.rank is not None:
        message = (
            f"With {len(trials.data):,} trials, {found.rank} features stood in for the kernel. The "
            "p-values hold. The full statistic (block_size=None, or --block-size 0) takes longer."
        )
        notes.append(Note("info", "low rank", "", message))
    return notes


def _rivalry(found: Findings, trials: Trials, seed: int) -> str:
    """Name another pattern that often wins, or else one whose best score is within 10%."""
    names, choice = np.array(trials.ch_names), found.methods["rmmd"].categorization
    if (steady := choice.steadiness) and steady.rival_seed is not None and steady.rival_share:
        return (
            f"Another pattern wins in {percent(steady.rival_share)} of the resamples: "
            f"{listed(names[steady.rival].tolist(), 12)} (seed {names[steady.rival_seed]}). It may "
            "be a second response, or this one's opposite pole. Report both, or name the seed "
            "beforehand."
        )
    score = np.where((choice.similarity < 1 / 4) & found.responsive, found.response.score, 0)
    if score.max() <= 0.9 * max(found.response.score[seed], 0):
        return ""
    return (
        f"{names[score.argmax()]} responds almost as reliably as the seed, {names[seed]}, but with "
        "another pattern, perhaps its opposite pole. Slightly different data could make it the "
        "seed: ask for 2 patterns to see both, or name the seed beforehand."
    )
