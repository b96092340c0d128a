"""Labels in order, in another table's spelling, and in pools."""

import pandas as pd
import pytest

from fishlib import InputError
from fishlib.core.labels import pools, respelt, sort_rows


def test_rows_are_sorted_as_a_person_would():
    table = pd.DataFrame({"week": ["10", "2", "1", "2"], "year": [1, 2, 1, 1]})
    assert sort_rows(table, ["week", "year"]).to_numpy().tolist() == [
        ["1", 1],
        ["2", 1],
        ["2", 2],
        ["10", 1],
    ]


def test_labels_take_another_tables_spelling():
    labels = pd.Series(["ALDER", "Cedar"], dtype="str")
    assert respelt(labels, ["Alder", "Birch"]).tolist() == ["Alder", "Cedar"]


def test_a_pooled_label_may_hold_a_plus():
    assert pools("p", "1+10, 5+ + a", ["1", "10", "5+", "A"], "stratum") == [[0, 1], [2, 3]]


@pytest.mark.parametrize(
    ("given", "said"), [("1+7", "not a stratum"), ("1+2, 2+3", "twice"), ("1, 2", "pools nothing")]
)
def test_a_pool_that_cannot_be_meant_is_refused(given, said):
    with pytest.raises(InputError, match=said):
        pools("p", given, ["1", "2", "3"], "stratum")


@pytest.mark.parametrize(
    "column",
    [
        pd.array([None, "w10", "W2", "w10"], "str"),
        pd.array([None, 10, 2, 10], "Int64"),
        [float("nan"), 0.5, -1, 0.5],
        pd.to_datetime([None, "2020-01-01", "2019-12-31", "2020-01-01"]),
        pd.Categorical([None, "early", "late", "early"], categories=["late", "early"]),
    ],
)
def test_what_is_missing_sorts_last_and_ties_keep_their_order(column):
    table = pd.DataFrame({"key": column, "row": range(4)}, index=[7, 7, 1, 0])
    assert sort_rows(table, "key")["row"].to_dict() == {0: 2, 1: 1, 2: 3, 3: 0}
