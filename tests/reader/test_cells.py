"""Numbers, fractions, years, labels and dates."""

import numpy as np
import pandas as pd
import pytest
from reader.saving import BROODS, COUNTS, RELEASES, days, refusal, said

from fishlib.core.reader import read
from fishlib.core.schema import Column, Schema
from fishlib.core.writing import write_csv


def counts(name, *cells, separator=","):
    """A file of counts with these cells in one column."""
    columns = {"date": "2024-09-20", "count": "5"}
    rows = [{**columns, name: cell} for cell in cells]
    return "\n".join(separator.join(row) for row in [rows[0], *(row.values() for row in rows)])


def test_a_clean_file_has_the_promised_types_and_no_checks(file):
    table = read(file("stream,date,count\nAlder,2024-09-20,12\nBirch,2024-09-21,0\n"), COUNTS)
    assert list(map(str, table.data.dtypes)) == ["str", "datetime64[us]", "float64", "float64"]
    assert table.data.index.tolist() == [2, 3]
    assert table.data["efficiency"].isna().all() and not table.has("efficiency")
    assert (table.name, table.checks, table.yearless_rows) == ("counts.csv", (), frozenset())
    assert read(table, COUNTS) is table


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (",", ["1.234", "0.825"], [1.234, 0.825]),
        (",", ["1.234"], [1.234]),
        (",", ['"1,234"', "12"], [1234, 12]),
        (",", ['"1,234.5"', "1e-06", "+3", ".5", "7."], [1234.5, 1e-6, 3, 0.5, 7]),
        (",", ['"12,5"', '"0,25"'], [12.5, 0.25]),
        (",", ["1 234", "12\u00a0345", "1'234", "１２"], [1234, 12345, 1234, 12]),
        (";", ["1.234", "12,5"], [1234, 12.5]),
        (";", ["1.234", "12.5"], [1.234, 12.5]),
        (";", ["1.234.567", "1.234"], [1234567, 1234]),
        ("\t", ["1,234", "1,234,567"], [1234, 1234567]),
    ],
)
def test_numbers(file, separator, cells, expected):
    table = read(file(counts("count", *cells, separator=separator)), COUNTS)
    assert table.data["count"].tolist() == expected


def test_a_number_with_two_readings_is_refused_until_settled(file):
    path = file(counts("count", "12", "1.234", separator=";"))
    message = refusal(path)
    assert all(
        part in message for part in ("row 3", "is 1.234 if", "1234 if", "decimal_mark=comma")
    )
    assert read(path, COUNTS, columns="decimal_mark=comma").data["count"][3] == 1234
    assert read(path, COUNTS, columns="decimal_mark=point").data["count"][3] == 1.234


def test_another_column_or_wholeness_settles_the_decimal_mark(file):
    assert (
        read(file("date;count;efficiency\n2024-09-20;1.234;0,9"), COUNTS).data["count"][2] == 1234
    )
    assert read(file("stratum;released\nA;1.234"), RELEASES).data["released"][2] == 1234


def test_one_slip_does_not_make_decimals_of_thousands(file):
    assert "decimal_mark" in refusal(file(counts("count", '"1,234"', '"2,500"', '"1,23"')))


@pytest.mark.parametrize(
    "cell", ["12O", "inf", "1e999", "1_000", "12²", ">100", "1 2", "TRUE", "5%"]
)
def test_what_is_not_a_number_is_refused(file, cell):
    message = refusal(file(counts("count", "7", cell)))
    assert message.startswith(f'counts.csv, row 3, column "count": "{cell}" is ')


@pytest.mark.parametrize("cell", ["", "NA", "n/a", ".", "--", " "])
def test_a_blank_count_is_a_survey_not_made(file, cell):
    table = read(file(counts("count", "7", cell, "0")), COUNTS)
    assert table.data["count"].to_dict() == {2: 7, 4: 0}
    assert 'set aside 1 row with no value in "count"' in said(table)


def test_bad_cells_are_reported_together_from_the_top(file):
    message = refusal(file("date,count\n2024-09-20,x\n,4\n2024-09-22,-1\n" + "soon,1\n" * 20))
    lines = message.splitlines()
    assert [line.split(",")[1] for line in lines[:4]] == [" row 2", " row 3", " row 4", " row 5"]
    assert "at least 0" in lines[2] and lines[6].startswith("... and 17 more of that kind")


def test_an_integer_must_be_whole(file):
    assert "whole number" in refusal(file("stratum,released\nA,1.5"), RELEASES)


@pytest.mark.parametrize("cells", [["90"], ["90%"], ["90.00 %"], ["0.9"], ["90", "90%", "0.9"]])
def test_efficiencies_agree(file, cells):
    assert set(read(file(counts("efficiency", *cells)), COUNTS).data["efficiency"]) == {0.9}


@pytest.mark.parametrize("cells", [["0"], ["140"], ["0.9", "140"], ["140%"], ["0.9", "0.8", "1.4"]])
def test_impossible_efficiencies_are_refused(file, cells):
    assert f'"{cells[-1]}"' in refusal(file(counts("efficiency", *cells)))


def test_1_beside_90_has_two_readings(file):
    path = file(counts("efficiency", "1", "90"))
    assert "may be 1% or 100%" in refusal(path)
    for setting, expected in (("percent", 0.01), ("mixed", 1)):
        table = read(path, COUNTS, columns=f"fractions={setting}")
        assert table.data["efficiency"].tolist() == [expected, 0.9]


def test_a_small_share_beside_percentages_is_not_taken_for_a_fraction(file):
    ages = Schema("ages", "", (Column("share", "fraction", ""),))
    assert "0.9% or 90%" in refusal(file("share\n0.9\n45\n54.1"), ages)
    assert read(file("Share (%)\n0.9\n45"), ages).data["share"].tolist() == [0.009, 0.45]
    assert "says per cent" in said(read(file("Share (%)\n0.9\n0.4"), ages), "warn")


def test_a_season_is_its_first_year(file):
    table = read(file("year,n\n2019/20,1\n2020-2021,1\n1999–00,1\n2022.0,1"), BROODS)
    assert table.data["brood_year"].tolist() == [2019, 2020, 1999, 2022]
    assert table.data["brood_year"].dtype == "Int64"
    assert "not a year" in refusal(file("year,n\n2019/23,1"), BROODS)


def test_a_mistyped_year_is_refused_by_row(file):
    path = file(counts("date", "2204-09-20", "2024-09-27"))
    assert refusal(path).startswith('counts.csv, row 2, column "date": "2204-09-20" is far from')
    assert len(read(path, COUNTS, columns="far_years=keep").data) == 2
    assert "row 3" in refusal(file("year,n\n2018,1\n219,1\n2020,1"), BROODS)
    assert len(read(file("year,n\n1975,1\n2019,1\n2020,1"), BROODS).data) == 3


def test_labels_stay_text(file):
    names = ["NA", "007", "1.20", "Total Creek", "#1 Slough", "A|B", "$5 Creek", "<i>x</i>", "鮭川"]
    table = read(file(counts("stream", *names)), COUNTS)
    assert table.data["stream"].tolist() == names and not table.checks


def test_spellings_of_one_label_are_merged_whatever_the_order(file):
    names = ["alder creek ", "Alder Creek", "ALDER  CREEK", "Rivie\u0300re", "Rivière"]
    tables = [read(file(counts("stream", *order)), COUNTS) for order in (names, names[::-1])]
    assert (
        set(tables[0].data["stream"]) == set(tables[1].data["stream"]) == {"Alder Creek", "Rivière"}
    )
    assert tables[0].checks == tables[1].checks and '"alder creek"' in said(tables[0], "warn")


@pytest.mark.parametrize(
    "other",
    ["Alder Creek.", "Alder Cr.", "Alder Ck", "Alder", "Alder Crek", "Adler Creek", "Alber Cr"],
)
def test_labels_that_are_nearly_the_same_get_a_warning(file, other):
    table = read(file(counts("stream", "Alder Creek", other, "Birch Creek")), COUNTS)
    assert table.data["stream"].nunique() == 3
    assert 'nearly the same: "{}" and "{}".'.format(*sorted(["Alder Creek", other])) in said(
        table, "warn"
    )


@pytest.mark.parametrize(
    "names",
    [
        ("Site 1-11", "Site 11-1"),
        ("Creek 1", "Creek 11"),
        ("Site A", "Site B"),
        ("East Fork", "West Fork"),
        ("Bear Creek", "Bear River"),
        ("Alder Creek", "Elder Creek"),
    ],
)
def test_names_that_plainly_differ_get_none(file, names):
    assert not read(file(counts("stream", *names)), COUNTS).checks


def test_choices_match_in_any_case(file):
    schema = Schema("s", "", (Column("method", "label", "", choices=("air", "foot")),))
    assert read(file("method\nAIR\nFoot"), schema).data["method"].tolist() == ["air", "foot"]
    assert 'Did you mean "foot"?' in refusal(file("method\nfot"), schema)


def test_our_own_tables_read_back_exactly(tmp_path):
    frame = pd.DataFrame(
        {
            "stream": ["=A1", "-x", "'=y", "NA", "@z", "a,b"],
            "date": pd.date_range("2024-01-01", periods=6, unit="us"),
            "count": [1e-6, 1.234, 0.1 + 0.2, 1e22, 123.456, 1234.0],
            "efficiency": [1.0, 1e-9, np.nan, 1 / 3, 0.825, 0.5],
        }
    )
    write_csv(frame, tmp_path / "out.csv")
    table = read(tmp_path / "out.csv", COUNTS)
    pd.testing.assert_frame_equal(table.data.reset_index(drop=True), frame, check_exact=True)
    assert not table.checks


@pytest.mark.parametrize(
    "cell",
    [
        *("2011-10-16", "2011/10/16", "20111016", "16-Oct-11", "16 October 2011", "16OCT2011"),
        *('"Oct 16, 2011"', "Sun 16th Oct 2011", "16/10/2011", "10/16/11", "16.10.11", "40832"),
        *("40832.6", "2011-10-16T23:30:00-08:00", "10/16/2011 2:05 PM", "2011年10月16日"),
    ],
)
def test_dates(file, cell):
    assert days(read(file(counts("date", cell)), COUNTS)) == ["2011-10-16"]


@pytest.mark.parametrize("cell", ["2023-02-29", "2024", "Oct 2024", "31/31/2024", "0", "7.15"])
def test_what_is_not_a_date_is_refused(file, cell):
    assert f'row 2, column "date": "{cell}" is not a date' in refusal(file(counts("date", cell)))


def test_day_and_month_are_never_guessed(file):
    path = file(counts("date", "01/02/2024", "03/02/2024"))
    message = refusal(path)
    assert all(part in message for part in ("1 Feb 2024", "2 Jan 2024", "date_order=dmy"))
    assert days(read(path, COUNTS, columns="date_order=dmy"))[0] == "2024-02-01"
    assert days(read(path, COUNTS, columns="date_order=mdy"))[0] == "2024-01-02"


def test_the_file_can_settle_the_order(file):
    assert days(read(file(counts("date", "1/2/2024", "1/13/2024")), COUNTS))[0] == "2024-01-02"
    assert days(read(file("Date (dd/mm/yyyy),count\n1/2/2024,1"), COUNTS)) == ["2024-02-01"]
    path = file("date,count,crew\n1/2/2024,1,a\n13/2/2024,1,b")
    assert days(read(path, COUNTS, where="crew=a")) == ["2024-02-01"]


def test_dates_in_both_orders_are_refused(file):
    assert "row 4" in refusal(file(counts("date", "13/1/2024", "14/1/2024", "1/15/2024")))


def test_two_digit_years_first(file):
    path = file(counts("date", "24-10-15", "24-10-22"))
    assert "date_order=ymd" in refusal(path)
    assert days(read(path, COUNTS, columns="date_order=ymd"))[0] == "2024-10-15"
    assert "row 4" in refusal(file(counts("date", "15/02/24", "22/02/24", "31/02/24")))


def test_dates_that_a_spreadsheet_half_converted_are_refused(file):
    assert "swapped" in refusal(file(counts("date", "2024-05-09", "19/09/2024", "26/09/2024")))


@pytest.mark.parametrize(
    "content",
    [
        "Year,date,count\n2003,13-Jan,1",
        "Year,date,count\n2003/04,Jan 13,1",
        "Year,date,count\n2003,1/13,1",
        "Year,DOY,count\n2003,13,1",
        "Year,Month,Day,count\n2003,1,13,1",
        "Year,Month,Day,count\n2003,January,13,1",
    ],
)
def test_a_date_with_no_year_takes_the_one_beside_it(file, content):
    table = read(file(content), COUNTS)
    assert days(table) == ["2003-01-13"] and table.yearless_rows == {2}
    assert "year" not in table.data


def test_days_of_the_month_are_not_days_of_the_year(file):
    assert days(read(file("year,month,day,count\n2024,10,3,1"), COUNTS)) == ["2024-10-03"]
    assert "row 2" in refusal(file("year,month,day,count\n2024,,3,1"))


def test_a_date_with_no_year_anywhere_is_refused(file):
    path = file("date,count\n7-Jul,1\n2024-07-09,2")
    assert "year:=2024" in refusal(path)
    table = read(path, COUNTS, columns="year:=2024")
    assert days(table) == ["2024-07-07", "2024-07-09"] and table.yearless_rows == {2}
    assert "in the year 2023" in refusal(file("year,date,count\n2023,366,1"))


def test_a_dataframe_is_checked_like_a_file():
    frame = pd.DataFrame({"Date": pd.date_range("2024-09-01 23:00", periods=2, tz="US/Alaska")})
    frame = frame.assign(count=[3, 4], stream=[7, 8], efficiency=[90.0, np.nan])
    before = frame.copy()
    table = read(frame, COUNTS)
    assert days(table) == ["2024-09-01", "2024-09-02"]
    assert table.data["stream"].tolist() == ["7", "8"] and table.data["efficiency"][2] == 0.9
    pd.testing.assert_frame_equal(frame, before)
    assert read(frame.set_index("Date"), COUNTS).data.equals(table.data)
    for bad in (-1, np.inf, "many", [1]):
        message = refusal(frame.assign(count=pd.Series([3, bad])))
        assert message.startswith('counts, row 3, column "count"')


def test_a_tables_data_can_be_read_again(file):
    table = read(file(counts("count", "1", "2")), COUNTS)
    again = read(table.data, COUNTS)
    assert again.data.equals(table.data) and not again.has("stream")
