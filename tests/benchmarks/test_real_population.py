"""The population's part of the real benchmark, at a size that only shows that it works."""

import pandas as pd

from eeg_rmmd.benchmarks._real import population as part
from eeg_rmmd.benchmarks._runner import Runner, rates


def test_the_p300_is_found_and_nothing_else_is(data_dir):
    # Mouček et al. 2017, Sci Data 4:160121.
    subjects, runner = part.load_cohort("numbers", data_dir), Runner(verbose=False)
    power = runner.repeat(
        part._power, [{"task": "numbers"}], 3, label="", shared={"subjects": subjects}
    )
    errors = runner.repeat(
        part._false_findings,
        [{"cohort": "numbers", "case": case} for case in (*part._CASES, part._ARMS)],
        3,
        label="",
        shared={"subjects": subjects, "adjacent": part.neighbours(subjects[0].positions)},
    )
    assert power["found"].mean() > 0.7
    assert errors["found"].mean() < 0.25
    tables = {
        "errors": rates(errors, ["cohort", "case", "input", "test"], "found"),
        "power": rates(power, ["task", "test"], "found"),
        "speed": pd.DataFrame({"test": ["max"], "seconds": [1.0]}),
    }
    assert all(text in part.describe(tables) for text in ("silent", "MNE t-max", "Mouček"))
