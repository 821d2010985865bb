import numpy as np
import pandas as pd
import pytest

from altimetry.analysis.validate.statistics import Grouping, tabulate


@pytest.mark.parametrize("chunks", [1, 7])
def test_scores_agree_with_direct_formulas(chunks):
    random = np.random.default_rng(0)
    x = random.gamma(4, 0.6, 700)
    y = 1.1 * x - 0.1 + 0.2 * random.standard_t(3, 700)
    frame = pd.DataFrame({"mission": "m", "reference": "r", "x": x, "y": y})
    parts = [frame[start : start + 700 // chunks] for start in range(0, 700, 700 // chunks)]
    table = tabulate(parts, {"swh": ("y", "x")}, {"all": Grouping()}, 2)["all"].set_index("outliers")
    inside = np.abs(y - x - np.mean(y - x)) <= 2 * np.std(y - x, ddof=1)
    for outliers, (a, b) in {"kept": (x, y), "removed": (x[inside], y[inside])}.items():
        axis = np.linalg.svd(np.column_stack([a - a.mean(), b - b.mean()]), full_matrices=False)[2][0]
        slope, d = axis[1] / axis[0], b - a
        expected = [
            a.size,
            d.mean(),
            np.sqrt(np.mean(d**2)),
            d.std(ddof=1) / a.mean(),
            slope,
            b.mean() - slope * a.mean(),
            np.corrcoef(a, b)[0, 1],
        ]
        assert table.loc[
            outliers, ["n", "bias", "rmse", "si", "slope", "intercept", "correlation"]
        ].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("size", [4, 12])
def test_pairs_of_unknown_cycle_count_in_the_whole_and_in_no_cycle(size):
    """The IMOS tiles give no cycle, and some missions' orbits cannot supply it."""
    cycle = np.repeat([np.nan, 7, np.nan], 4)
    frame = pd.DataFrame({"mission": "m", "reference": "r", "cycle": cycle, "x": 2.0, "y": np.repeat([3, 2.5, 4], 4)})
    parts = [frame[start : start + size] for start in range(0, 12, size)]
    groupings = {"all": Grouping(), "by_cycle": Grouping(lambda frame: {"cycle": frame["cycle"]})}
    tables = tabulate(parts, {"swh": ("y", "x")}, groupings, 2)
    assert tables["all"]["n"].tolist() == [12, 12]
    assert tables["by_cycle"][["cycle", "n", "bias"]].to_numpy().tolist() == [[7, 4, 0.5]] * 2
    assert tabulate([frame[:4]], {"swh": ("y", "x")}, groupings, 2)["by_cycle"].empty
