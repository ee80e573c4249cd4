import numpy as np
import pandas as pd
from scipy import stats

from eeg_rmmd.benchmarks._real import many, predictor
from eeg_rmmd.benchmarks._real._designs import rivals
from eeg_rmmd.benchmarks._runner import Runner, rates


def test_the_rival_finds_what_a_correlation_shows_and_no_u():
    rng = np.random.default_rng(0)
    values, trials = np.linspace(-1, 1, 40), rng.standard_normal((40, 2, 64))
    for effect, is_found in ((2 * values, True), (4 * values**2, False)):
        trials[:, 0, 0] = effect + rng.standard_normal(40)
        assert (stats.pearsonr(values, trials[:, 0, 0]).pvalue < 0.05 / 128) == is_found
        assert next(rivals("t-max", trials, 128.0, values[np.newaxis], rng))["found"] == is_found


def test_the_parts_find_a_real_effect_and_word_their_tables(data_dir):
    def repeat(task, column, case):
        rows = Runner().repeat(task, [{column: case}], 2, label="", shared={"data": data_dir})
        return rates(rows, [column, "test"], "found")

    for part, null, case, power, task in (
        (many, many._any_difference, "blocks at rest", many._many_power, "cueing, one of three"),
        (
            predictor,
            predictor._false_relation,
            "trend",
            predictor._predictor_power,
            "cueing, rated",
        ),
    ):
        tables = {"errors": repeat(null, "case", case), "power": repeat(power, "task", task)}
        assert tables["power"].set_index("test").loc["fused, scalp", "rate"] > 0
        assert set(pd.concat(tables)["n"]) == {2}
        assert "band power" in part.describe(tables)
