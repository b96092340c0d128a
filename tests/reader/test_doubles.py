"""Totals among their parts, and rows pasted in twice."""

import numpy as np
import pandas as pd
import pytest
from reader.saving import COUNTS, RELEASES, follow, said

from fishlib import escapement
from fishlib.core.reader import read
from fishlib.movement.inputs import OBSERVATIONS
from fishlib.scales.catch.inputs import CATCH
from fishlib.smolts.lattice.inputs import SAMPLES
from fishlib.tagging.recapture.inputs import RECAPTURES


def test_a_stream_called_total_does_not_double_the_index(cases):
    plain, totalled = (escapement.peak_index(cases / f"total-rows/{n}.csv") for n in "ab")
    assert totalled.tables["index"]["index"].iloc[0] == 2100
    assert totalled.tables["index"].equals(plain.tables["index"])


@pytest.mark.parametrize(
    ("rows", "where"),
    [
        ("1,net,4 2,net,6 All_weeks,net,10", None),
        ("All,,10 1,net,4 2,net,6", None),
        ("1,net,1 1,trap,3 1,Total,4 2,net,6 2,Total,6", None),
        ("1,net,1 1,trap,3 1,All_gears,4 2,net,6 2,All_gears,6 Total,All_gears,10", None),
        ("1,net,4 Early_total,,4 2,net,6 Late_total,,6", None),
        ("1,net,4 2,net,6 All,net,10 1,trap,5 2,trap,7 All,trap,12", "gear=net"),
        ("1,net,4 2,net,6 3,net,5 All_weeks,net,15", "stratum!=3"),
        ("1,net,1 1,trap,3 1,Total,4 2,net,6 2,Total,6", "gear=Total"),
    ],
)
def test_a_total_is_counted_once_under_any_label(file, rows, where):
    text = "stratum,gear,released\n" + rows.replace(" ", "\n").replace("_", " ")
    table = read(file(text), RELEASES, where=where)
    assert table.data.to_numpy().tolist() == [["1", 4], ["2", 6]]
    assert "not the sum" not in said(table) and not said(table, "fail")


def test_a_grand_total_below_daily_totals(file):
    rows = "A,2021-09-01,4\nB,2021-09-01,6\nTotal,2021-09-01,10\nTotal,,20"
    assert read(file("stream,date,count\n" + rows), COUNTS).data["count"].tolist() == [4, 6]


def test_the_margins_of_a_table_of_recaptures(file):
    rows = "1,1,5 1,2,3 1,Total,8 2,1,1 2,2,4 2,Total,5 Total,1,6 Total,2,7 Total,Total,13"
    path = file("release_stratum,recovery_stratum,recaptured\n" + rows.replace(" ", "\n"))
    table = read(path, RECAPTURES)
    assert table.data["recaptured"].tolist() == [5, 3, 1, 4] and not said(table, "warn")


@pytest.mark.parametrize(
    "rows", ["1,net,4\n1,Total,9\n2,net,6", "1,net,4\nAll weeks,net,9\n2,net,6"]
)
def test_a_total_that_does_not_add_up_is_kept_with_a_warning(file, rows):
    path = file("stratum,gear,released\n" + rows)
    table = read(path, RELEASES)
    assert table.data["released"].sum() == 19 and "not the sum" in said(table, "warn")
    assert read(path, RELEASES, where=follow(table, "warn", "where")).data["released"].sum() == 10


def test_a_last_row_of_totals_that_does_not_add_up_is_no_stratum(file):
    assert read(file("stratum,released\n1,4\n2,6\nTotal,11"), RELEASES).data["released"].sum() == 10


def test_names_that_only_look_like_totals(file):
    rows = "Alder,2021-09-01,4,All\nTotal Creek,2021-09-01,4,All\nAll Saints Bay,2021-09-01,8,Upper"
    table = read(file("stream,date,count,reach\n" + rows), COUNTS)
    assert len(table.data) == 3 and not said(table, "warn")
    rows = "catch,2001,NW,1,4,0.1\ncatch,2001,SE,1,6,0.1\ncatch,2001,all,1,10,0.1"
    table = read(file("source,year,region,age,value,sigma\n" + rows), OBSERVATIONS)
    assert len(table.data) == 3 and not table.checks


def pasted(frame, schema):
    return [c.status for c in read(frame, schema).checks if c.check == "pasted_twice"]


def smolts(rng, fish, days):
    dates = pd.Timestamp("2023-05-20") + pd.to_timedelta(rng.integers(days, size=fish), "D")
    return pd.DataFrame({"date": dates, "age": rng.integers(1, 3, fish)})


def test_rows_pasted_in_twice():
    releases = pd.DataFrame({"stratum": list("123456"), "released": [40, 50, 60, 70, 80, 90]})
    twice = pd.concat([releases, releases])
    for frame in (twice, twice.sort_values("stratum"), pd.concat([releases, releases[2:]])):
        assert pasted(frame, RELEASES) == ["fail"]
    assert pasted(twice.assign(row=range(12)), RELEASES) == []
    assert pasted(pd.concat([releases, releases[:1]]), RELEASES) == ["warn"]
    small = releases.assign(released=[40, 500, 600, 700, 800, 900])
    assert pasted(pd.concat([small, small[:1]]), RELEASES) == []
    fish = smolts(np.random.default_rng(1), 200, 20)
    assert pasted(pd.concat([fish, fish]), SAMPLES) == ["warn"]
    assert pasted(pd.concat([fish, fish[100:]]), SAMPLES) == ["warn"]


def test_files_of_single_fish_raise_no_alarm():
    rng = np.random.default_rng(2)
    for _ in range(100):
        fish = smolts(rng, int(rng.integers(2, 300)), int(rng.integers(1, 30)))
        fish = fish.sort_values("date") if rng.random() < 0.5 else fish
        tags = pd.DataFrame({"stratum": fish["date"].dt.day, "released": 1})
        assert pasted(fish, SAMPLES) == pasted(tags, RELEASES) == []


@pytest.mark.parametrize("columns", [None, "ignore=gear"])
@pytest.mark.parametrize(
    "rows",
    [
        "1,net,10 1,trap,30 1,,40 2,net,60 2,,60",
        "1,,40 1,net,10 1,trap,30 2,,60 2,net,60",
        "1,net,10 ,trap,30 ,,40 2,net,25 ,trap,35 ,,60 ,,100",
        "1,net,10 1,trap,30 ,,40 2,net,25 2,trap,35 ,,60",
        "1,net,10 1,trap,30 2,net,60 ,,100",
        "1,net,10 1,trap,30 1,Total,40 2,net,60 2,Total,60",
    ],
)
def test_a_subtotal_with_no_label_is_counted_once(file, rows, columns):
    table = read(
        file("stratum,gear,released\n" + rows.replace(" ", "\n")), RELEASES, columns=columns
    )
    assert table.data.to_numpy().tolist() == [["1", 40], ["2", 60]]
    assert "sum of other rows" in said(table) and "not sums" not in said(table)


@pytest.mark.parametrize(
    ("rows", "total"),
    [
        ("1,net,1 1,trap,3 1,,4", 8),  # too few fish to rule out chance
        ("1,net,40 1,,40", 80),  # equal to one row, and no sum
        ("1,net,10 1,trap,30 1,,40 2,net,5 2,,9 3,net,6 3,,2", 102),  # most such rows are no sums
        ("1,net,10 1,trap,30 1,unknown,40", 80),  # as the warning advises
    ],
)
def test_a_row_with_no_label_may_be_other_fish(file, rows, total):
    table = read(file("stratum,gear,released\n" + rows.replace(" ", "\n")), RELEASES)
    assert table.data["released"].sum() == total


def test_a_subtotal_that_is_out_of_date_is_named(file):
    rows = "1,net,10 1,trap,30 1,,40 2,net,25 2,trap,35 2,,60 3,net,20 3,trap,9 3,,25"
    table = read(file("stratum,gear,released\n" + rows.replace(" ", "\n")), RELEASES)
    assert "not sums, and were added in, first row 10" in said(table, "warn")


def test_a_subtotal_over_a_column_that_is_read(file):
    rows = "2024-07-01,A,net,100\n2024-07-01,A,seine,250\n2024-07-01,A,,350\n"
    table = read(file("date,area,gear,catch\n" + rows), CATCH)
    assert table.data["catch"].tolist() == [100, 250]
    assert 'nothing in "gear"' in said(table, "warn")
