import pandas as pd
import pytest

from experiments.__main__ import main
from experiments.paper import tables, timing

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("number", "tolerance"), [(5, 4), (6, 12)])
def test_the_published_tables_are_reproduced(number, tolerance):
    family = tables.FAMILY_OF[number]
    table = tables.reproduce(number, tables.pooled(family))
    agreement = tables.agreement({family: table})
    assert len(table) == 46
    assert agreement["worst_error_percent"].max() <= tolerance
    assert agreement["rank_correlation"].min() >= 0.97


def test_the_whole_study_runs_and_its_fronts_beat_the_grid(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "DRAWS", 1)
    monkeypatch.setattr(timing, "_REPEATS", 1)
    assert main(["paper", "--evaluations", "150", "--out", str(tmp_path)]) == 0
    ratios = pd.read_csv(tmp_path / "hypervolume.csv").set_index("family")["ratio"]
    assert ratios["demirkol"] >= 1.1
    assert ratios["twk"] >= 1.25
    readings = pd.read_csv(tmp_path / "readings.csv")
    assert (readings["adopted_worst"] < readings["its_worst"]).all()
    assert len(list(tmp_path.glob("*.png"))) == 5
