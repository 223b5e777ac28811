import numpy as np
import pandas as pd
import pytest

from dsge_mpm.data.columns import pick_observables, pick_shocks
from dsge_mpm.data.tables import read_data
from dsge_mpm.data.writing import to_csv, write_table
from dsge_mpm.errors import DataError

CLEAN = "date,A,B\n1983Q1,1.5,-2\n1983Q2,,3\n1983Q3,0.25,4e-1\n"
VALUES = [[1.5, -2], [np.nan, 3], [0.25, 0.4]]


def observed(tmp_path, content, names=("A", "B")):
    path = tmp_path / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return pick_observables(read_data(path), names)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",,", ",NA,").replace("date,A,B", '"", a , "b"'),
        "\n" + CLEAN + ",,\n\n",
        "B,note,date,A\n-2,café,1983-01-01,1.5\n3,,1983-04-01,.\n0.4,x,1983-07-01,0.25\n".encode("cp1252"),
        "date,A,B\n1983-09-30,0.25,0.4\n1983-06-30,NaN,3\n1983-03-31,1.5,-2\n",
    ],
)
def test_a_file_as_people_save_it_equals_the_clean_one(tmp_path, content):
    table = observed(tmp_path, content)
    np.testing.assert_array_equal(table, VALUES)
    assert list(table.index.astype(str)) == ["1983Q1", "1983Q2", "1983Q3"]


def test_an_undated_row_of_empty_cells_is_a_missing_period(tmp_path):
    np.testing.assert_array_equal(observed(tmp_path, "A,B\n1,2\n,\n3,4\n"), [[1, 2], [np.nan, np.nan], [3, 4]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no data"),
        ("A,B\n", "has no data"),
        (b"PK\x03\x04\0\0", "not a text file"),
        ("1,2\n3,4\n", "data.csv:1: the first row holds numbers"),
        ("A\n1\n\n2\n", "data.csv:3: the line is empty"),
        ("A,B\n1,2\n1,5,2\n", "data.csv:3: the row has 3 cells"),
        ("A,B\n1,2\n3\n", "data.csv:3: the row has 1 cells"),
        ("A,Bb\n1,2\n", r"no column for the observable 'B'\n.*Is 'Bb' meant to be 'B'"),
        ("A,B,B\n1,2,3\n", "more than one column is named 'B'"),
        ("A,B\n1,\n2,\n", "no values for 'B'"),
        (CLEAN.replace("4e-1", "4%"), r"'4%' in column 'B', row 3 of the data \(1983Q3\)"),
        (CLEAN.replace("4e-1", "1e999"), "not a finite number"),
        (CLEAN.replace("Q3", "Q2"), "1983Q2 comes twice"),
        (CLEAN.replace("Q3", "Q4"), "jump from 1983Q2 to 1983Q4"),
        (CLEAN.replace("Q2", "Q4"), "1983Q3 comes after 1983Q4"),
        (CLEAN.replace("1983Q2", "soon"), "cannot read the date 'soon' in row 2"),
        ("date,A,B\n1983-01-01,1,2\n1983-04-01,1,2\n1983-10-01,1,2\n", "jump from 1983Q2 to 1983Q4"),
        ("year,A,B\n1983,1,2\n1984,1,2\n1986,1,2\n", "jump from 1984 to 1986"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, content, message):
    with pytest.raises(DataError, match=message):
        observed(tmp_path, content)


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "us.csv").write_text(CLEAN, encoding="utf-8")
    with pytest.raises(DataError, match=r"Did you mean 'us\.csv'"):
        read_data(tmp_path / "uss.csv")


@pytest.mark.parametrize(
    "shape",
    [
        lambda table: table,
        lambda table: table.iloc[::-1],
        lambda table: table.to_timestamp(),
        lambda table: table.to_timestamp().reset_index().iloc[::-1],
        lambda table: table.set_axis(table.index.astype(str)).iloc[::-1],
        lambda table: table.reset_index(drop=True).astype("Float64"),
        lambda table: table[["B", "A"]].assign(other="text"),
    ],
)
def test_any_data_frame_will_do(shape):
    table = pd.DataFrame(VALUES, columns=["A", "B"], index=pd.period_range("1983Q1", periods=3, freq="Q"))
    np.testing.assert_array_equal(pick_observables(shape(table), ["A", "B"]), VALUES)


def test_letter_case_counts_where_it_tells_names_apart():
    with pytest.raises(DataError, match="no column for the observable 'r'"):
        pick_observables(pd.DataFrame({"R": [1.0]}), ["R", "r"])


def test_a_shock_may_not_be_missing():
    with pytest.raises(DataError, match="'e' has no value in row 2"):
        pick_shocks(pd.DataFrame({"e": [1, np.nan]}), ["e"])


def test_a_written_table_reads_back_to_the_last_digit(tmp_path):
    index = pd.period_range("1990-01", periods=50, freq="M", name="date")
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(50, 2)), columns=["A", "B"], index=index)
    write_table(table, tmp_path / "new" / "table.csv")
    pd.testing.assert_frame_equal(read_data(tmp_path / "new" / "table.csv"), table, check_exact=True)
    assert [file.name for file in (tmp_path / "new").iterdir()] == ["table.csv"]


def test_labels_stay_text_in_a_spreadsheet():
    assert to_csv(pd.DataFrame({"=1+1": [-1.0]}, index=["@x"])) == b",'=1+1\n'@x,-1.0\n"
