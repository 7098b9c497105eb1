import csv
import io
import json

import numpy as np
import pandas as pd

from analysis.tables import write_csv, write_frames

FRAME = pd.DataFrame(
    {"n": pd.array([2, None], "Int64"), "rate": [-0.1 - 0.2, np.nan], "start": ["a", "b\x1b[2J"]}
)


def written(kind):
    file = io.StringIO()
    write_frames([FRAME[:1], FRAME[1:]], file, kind)
    return file.getvalue()


def test_text_cannot_become_a_formula_and_numbers_stay_numbers():
    texts = ["=1+1", "+x", "-x", "@x", " =1", "\t=1", "a\r=1", "plain"]
    file = io.StringIO()
    write_csv(pd.DataFrame({"=name": texts, "rate": -0.5}), file)
    rows = list(csv.reader(io.StringIO(file.getvalue(), newline="")))
    assert [row[0] for row in rows] == ["'=name", *(f"'{t}" for t in texts[:6]), "a =1", "plain"]
    assert {row[1] for row in rows[1:]} == {"-0.5"}


def test_csv_and_json_keep_every_digit():
    assert written("csv").splitlines()[:2] == ["n,rate,start", "2,-0.30000000000000004,a"]
    assert json.loads(written("json")) == [
        {"n": 2, "rate": -0.1 - 0.2, "start": "a"},
        {"n": None, "rate": None, "start": "b\x1b[2J"},
    ]


def test_a_table_shows_control_characters_as_text():
    assert written("table").splitlines()[-1].split() == ["-", "-", r"b\x1b[2J"]


def test_parquet_keeps_types(tmp_path):
    with (tmp_path / "t.parquet").open("w") as file:
        write_frames([FRAME[:1], FRAME[1:]], file, "parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "t.parquet"), FRAME)
