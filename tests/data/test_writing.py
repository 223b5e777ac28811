import json
import math

import numpy as np
import pandas as pd

from dsge_mpm.data.documents import to_json
from dsge_mpm.data.tables import read_data
from dsge_mpm.data.writing import to_csv, write_table


def test_a_table_keeps_every_digit(tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).lognormal(0, 30, (50, 2)), columns=["a", "b"])
    write_table(table, tmp_path / "table.csv", index=False)
    assert read_data(tmp_path / "table.csv").equals(table)


def test_no_label_is_a_formula():
    assert to_csv(pd.DataFrame({"=A1": [-1.5]}, index=["@x"])) == b",'=A1\n'@x,-1.5\n"


def test_json_is_strict():
    assert json.loads(to_json({"a": np.array([1, math.nan]), "b": (np.int64(2), -math.inf)})) == {
        "a": [1, None],
        "b": [2, None],
    }


def test_a_written_table_reads_back_with_its_dates(tmp_path):
    index = pd.period_range("1990-01", periods=50, freq="M", name="date")
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(50, 2)), columns=["A", "B"], index=index)
    write_table(table, tmp_path / "new" / "table.csv")
    pd.testing.assert_frame_equal(read_data(tmp_path / "new" / "table.csv"), table, check_exact=True)
    assert [file.name for file in (tmp_path / "new").iterdir()] == ["table.csv"]


def test_periods_without_values_or_dates_survive_writing(tmp_path):
    table = pd.DataFrame({"a": [math.nan, 1, math.nan, 2, math.nan], "b": [math.nan, 1, math.nan, 2, math.nan]})
    write_table(table, tmp_path / "table.csv", index=False)
    assert read_data(tmp_path / "table.csv").equals(table)
