import csv
import io
import json

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from shear_pl.cli.growing_csv import GrowingCsv
from shear_pl.report.result_files import CsvRows, write_csv, write_json, write_npz, write_table

RECORDS = [
    {"format_version": 1, "name": "bad", "error": "it is empty"},
    {"format_version": 1, "name": "sheet", "volume": None, "origin": np.array([1.0, 2, 3])},
    {"format_version": 1, "name": "ball", "volume": np.inf, "regime": "slip"},
    {"format_version": 1, "name": "cube", "volume": 8.0},
]


def test_a_table_has_the_columns_of_every_record(tmp_path):
    write_csv(RECORDS, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open() as file:
        bad, sheet, ball, cube = csv.DictReader(file)
    assert (bad["error"], sheet["origin_z"], sheet["volume"]) == ("it is empty", "3.0", "")
    assert (ball["regime"], cube["volume"], cube["regime"]) == ("slip", "8.0", "")


def test_arrays_are_filled_where_a_record_lacks_a_key(tmp_path):
    write_npz(RECORDS, tmp_path / "out.npz")
    with np.load(tmp_path / "out.npz") as arrays:
        np.testing.assert_array_equal(arrays["volume"], [np.nan, np.nan, np.inf, 8])
        assert arrays["origin"].shape == (4, 3)
        assert arrays["regime"].tolist() == ["", "", "slip", ""]


def test_json_has_null_for_what_is_not_finite(tmp_path):
    write_json(RECORDS, tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_text())[2]["volume"] is None


@given(st.lists(st.text(), min_size=1, max_size=3), st.floats())
def test_csv_rows_are_quoted_as_the_csv_module_would(names, number):
    records = [{"name": name, "area": number, "volume": None} for name in names]
    ours, theirs = io.StringIO(newline=""), io.StringIO(newline="")
    assert all(map(CsvRows(ours, records[0]).add, records))
    write_table(records, theirs)
    assert ours.getvalue() == theirs.getvalue()


def test_a_growing_csv_stops_at_a_new_column_and_keeps_what_it_had(tmp_path):
    growing = GrowingCsv(tmp_path / "rows.csv")
    for records in ([{"name": "a"}], [{"name": "b", "area": 1.0}], [{"name": "c"}]):
        growing.extend(records)
    assert (growing.count, growing.path.read_text()) == (1, "format_version,name,error\n,a,\n")
