"""Wide tables, several tables to a sheet, and a sheet or a file to a stream."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from reader.saving import (
    BROODS,
    COUNTS,
    RELEASES,
    days,
    follow,
    refusal,
    said,
    save_csv,
    save_xlsb,
    save_xlsx,
)

from fishlib.core import columns, limits
from fishlib.core.errors import InputError
from fishlib.core.paths import fits
from fishlib.core.reader import read, read_all
from fishlib.core.schema import Column, Schema
from fishlib.movement.inputs import OBSERVATIONS

STREAM = Column("stream", "label", "The stream.", required=False, synonyms=("creek",))
COUNT = columns.fish("count", "Live fish.", "live", blank="drop")
DEAD = columns.optional("dead", "number", "Carcasses.", at_least=0)
SURVEYS = Schema("counts", "", (STREAM, Column("date", "date", "The day."), COUNT, DEAD))
PEAKS = Schema("counts", "", (STREAM, columns.YEAR, COUNT, DEAD))
AGES = Schema("ages", "", (columns.YEAR, Column("age", "label", "The age."), COUNT))
CATCH = Schema(
    "catch",
    "",
    (
        Column("date", "date", "The day."),
        columns.fish("catch", "Fish."),
        columns.optional("effort", "number", "Boats."),
    ),
    key=("date",),
    repeats="sum",
    summed=("catch",),
)
STREAMS = ["Alder", "Birch Creek", "Rivière Noire", "007", "Total Creek"]


@pytest.fixture
def lines(file):
    """A CSV file whose lines are parted by bars."""
    return lambda text, name="counts.csv": file(text.replace("|", "\n") + "\n", name)


def rows(table, *names):
    return sorted(table.data[list(names)].itertuples(index=False, name=None))


def advice(message, parameter="columns"):
    return re.findall(rf'{parameter} "([^"]+)"', message)[-1]


def surveys(seed):
    """Every stream on the same days of some years, with some surveys not made."""
    rng = np.random.default_rng(seed)
    streams = rng.choice(STREAMS, rng.integers(2, 5), replace=False).tolist()
    years = sorted(rng.choice(range(2001, 2024), rng.integers(2, 4), replace=False).tolist())
    when = [(int(m), int(d)) for m, d in zip((8, 9, 10), rng.integers(1, 29, 3), strict=True)]
    cells = [(s, y, dt.date(y, *day)) for s in streams for y in years for day in when]
    data = pd.DataFrame(cells, columns=["stream", "year", "date"])
    data["day"] = [f"{date.day} {date:%b}" for date in data["date"]]
    data["count"] = rng.integers(0, 5000, len(data)).astype(object)
    data.loc[(rng.random(len(data)) < 0.1) & (data.index % 3 > 0), "count"] = None
    return data


def cells(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def wide(data, across, *beside):
    return cells(data.pivot(index=list(beside), columns=across, values="count").reset_index())


def blocks(data):
    return [(name, cells(part[["date", "count"]])) for name, part in data.groupby("stream")]


def under_groups(data):
    table = data.pivot(index="day", columns=["year", "stream"], values="count").sort_index(axis=1)
    years = table.columns.get_level_values(0)
    groups = np.where(years.duplicated(), None, years).tolist()
    _, *body = cells(table.set_axis(range(table.shape[1]), axis=1).reset_index())
    return [["Year", *groups], ["Date", *table.columns.get_level_values(1)], *body]


def side_by_side(data):
    tables = [[[name, None], *table] for name, table in blocks(data)]
    return [[c for table in tables for c in (*table[n], None)] for n in range(len(tables[0]))]


def long(data, **changes):
    return cells(data.assign(**changes)[["stream", "date", "count"]])


# Each gives the rows of a sheet, what follows the file's name, and `columns`.
LAYOUTS = {
    "years across": lambda d: (wide(d.assign(date=d["day"]), "year", "stream", "date"), "", None),
    "dates across": lambda d: (wide(d, "date", "stream"), "", None),
    "days across": lambda d: (wide(d, "day", "stream", "year"), "", None),
    "streams across": lambda d: (wide(d, "stream", "date"), "", "across=stream"),
    "a row of groups": lambda d: (under_groups(d), "", "across=stream"),
    "two header rows": lambda d: (
        [["Stream", "Survey", "Live"], ["Name", "Date", "Fish"], *long(d)[1:]],
        "",
        "count=Live Fish",
    ),
    "one below another": lambda d: (
        [row for name, table in blocks(d) for row in ([name], *table, [])],
        "#!*",
        "table=stream",
    ),
    "side by side": lambda d: (side_by_side(d), "#!*", "table=stream"),
    "another table below": lambda d: (
        [*long(d), [], ["Crew", "Boat", "Hours"], ["A", "B", 3]],
        "",
        None,
    ),
    "a range": lambda d: (
        [["date", "count"], *([None, None, *row] for row in long(d))],
        f"#!C2:E{len(d) + 2}",
        None,
    ),
    "filled down": lambda d: (long(d, stream=d["stream"].mask(d["stream"].duplicated())), "", None),
    "thousands": lambda d: (long(d, count=d["count"].astype(float) / 1000), "", "times=1000"),
    "words and codes": lambda d: (
        long(d, count=d["count"].fillna(pd.Series([-99, "too muddy"] * len(d)))),
        "",
        "missing=too muddy|-99",
    ),
}


def assert_reads_back(table, data):
    made = data.dropna(subset="count")
    ours = zip(table.data["stream"], days(table), table.data["count"], strict=True)
    assert sorted(ours) == sorted(
        zip(made["stream"], map(str, made["date"]), made["count"], strict=True)
    )
    assert table.data.index.is_unique and not said(table, "fail")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_in_each_layout_reads_back_equal(tmp_path, layout):
    for seed in range(4):
        sheet, suffix, entries = LAYOUTS[layout](data := surveys(seed))
        if seed:
            path = f"{save_csv(tmp_path / 'a.csv', sheet)}{suffix.replace('!', '')}"
        else:
            path = f"{save_xlsx(tmp_path / 'a.xlsx', sheet)}{suffix.replace('!', 'Data!')}"
        assert_reads_back(read(path, SURVEYS, columns=entries), data)


def test_sheets_and_files_read_back_equal(tmp_path):
    data = surveys(5)
    book = save_xlsx(tmp_path / "a.xlsx", About=[["Our surveys"]], **dict(blocks(data)))
    assert_reads_back(read(f"{book}#*", SURVEYS, columns="sheet=stream"), data)
    assert f'"{book.name}#*"' in refusal(book, SURVEYS)
    for year, part in data.groupby("year"):
        save_csv(tmp_path / f"[all] {year} final.CSV", wide(part, "day", "stream"))
    (tmp_path / "~$[all] 2001 final.csv").write_text("Excel's lock")
    entry = advice(refusal(tmp_path / "*.csv", SURVEYS))
    assert_reads_back(read(tmp_path / "[all]*.csv", SURVEYS, columns=entry), data)
    for name, table in blocks(data):
        save_csv(tmp_path / f"counts_{name}.txt", table)
    assert_reads_back(read(tmp_path / "counts_*.txt", SURVEYS, columns={"file": "stream"}), data)


@pytest.mark.parametrize(
    ("headers", "ages"),
    [("4,5", "4 5"), ("x4,x5", "4 5"), ("Age 1.2,Age 1.3", "1.2 1.3"), ("X03,X12", "03 12")],
)
def test_ages_across(lines, headers, ages):
    table = read(lines(f"year,{headers},Total,cv|2020,30,70,100,0.1"), AGES, columns="ignore=cv")
    assert rows(table, "age", "count") == list(zip(ages.split(), (30, 70), strict=True))


def test_serial_dates_across_are_read_when_asked(lines):
    path = lines("stream,44440,44453|A,1,2")
    assert days(read(path, SURVEYS, columns=advice(refusal(path, SURVEYS)))) == [
        "2021-09-01",
        "2021-09-14",
    ]


def test_a_wide_dataframe_unfolds():
    frame = pd.DataFrame({"stream": ["A", "B"], 2019: [1.0, np.nan], 2020: [3, 4]})
    assert rows(read(frame, PEAKS), "stream", "year", "count") == [
        ("A", 2019, 1),
        ("A", 2020, 3),
        ("B", 2020, 4),
    ]


@pytest.mark.parametrize(
    "head",
    [",2019,,2020,|Stream,Live,Dead,Live,Dead", "Stream,Live 2019,Dead 2019,Live 2020,Dead 2020"],
)
def test_several_measures_across(lines, head):
    table = read(lines(f"{head}|A,1,2,3,4|Source: the agency"), PEAKS)
    assert rows(table, "stream", "year", "count", "dead") == [("A", 2019, 1, 2), ("A", 2020, 3, 4)]


def test_29_february_is_only_in_a_leap_year(lines):
    kept = replace(SURVEYS, columns=(SURVEYS.columns[1], replace(COUNT, blank="keep")))
    table = read(lines("date,2019,2020|28-Feb,,2|29-Feb,,4"), kept)
    assert days(table) == ["2019-02-28", "2020-02-28", "2020-02-29"]


@pytest.mark.parametrize(
    ("text", "schema", "named"),
    [
        ("2019,2020,Age 4,Age 5|1,2,3,4", AGES, ("across=year", "across=age")),
        (
            "date,2019,2020|1 Jul,1,2",
            replace(CATCH, cells=("catch", "effort")),
            ("cells=catch", "cells=effort"),
        ),
        ("date,2001,2010|2019-07-01,1,2|2021-07-01,3,4", SURVEYS, ("years or names",)),
        ("stream,2019,2020,2021 so far|A,1,2,3", PEAKS, ('Make it "2021"', "ignore=2021 so far")),
        ("stream,2019,2019,2020|A,1,2,3", PEAKS, ("columns 2 and 3",)),
        ("date,count,,date,count|2019-07-01,1,,2019-07-02,2", SURVEYS, ("#A1:B2", "#D1:E2")),
        ("stream,2018,2019|A,1,2|Others,2020,2021|B,3,4", PEAKS, ("#A1:C2", "#A3:C4")),
        ("date,Live,Dead|,Adults,Fish|2019-07-01,1,2", SURVEYS, ("count=Live Adults",)),
    ],
)
def test_two_readings_are_refused_and_named(lines, text, schema, named):
    message = refusal(lines(text), schema)
    assert all(name in message for name in named), message


def test_cells_says_which_column_the_numbers_are(lines):
    either = replace(CATCH, cells=("catch", "effort"))
    table = read(lines("date,2019,2020|1 Jul,1,2"), either, columns="cells=catch")
    assert table.data["catch"].tolist() == [1, 2]


def test_an_empty_row_or_a_remark_starts_no_table(lines):
    assert len(read(lines("date,count|2020-09-01,1||2020-09-05,2"), SURVEYS).data) == 2
    assert "row 4" in refusal(lines("date,count|2020-09-01,1||in flood,no survey|2020-09-05,2"))


@pytest.mark.parametrize(
    "text",
    [
        "Chinook|stream,date,count|A,2020-09-01,1||Coho|stream,date,count|A,2020-09-02,3",
        "date,count|2020-09-01,1|2020-09-02,1|2020-09-03,1||date,count,dead|2021-09-05,2,5",
    ],
)
def test_tables_that_were_pooled_or_passed_over_fail_a_check(lines, text):
    assert "2 tables that could hold counts" in said(read(lines(text), SURVEYS), "fail")


def test_a_range_that_stops_short_warns(lines):
    table = read(f"{lines('date,count|2020-09-01,1|2020-09-05,2')}#A1:B2", SURVEYS)
    assert len(table.data) == 1 and "below the range" in said(table, "warn")


def test_species_in_groups_headers_or_files_fail_until_one_is_kept(lines, tmp_path):
    groups = lines(",Chinook,,Coho,|stream,2019,2020,2019,2020|A,1,2,3,4", "groups.txt")
    headers = lines("year,Chinook,Coho|2019,1,3|2020,2,4", "headers.txt")
    lines("year,count|2019,1|2020,2", "fern chinook.csv")
    lines("year,count|2019,3|2020,4", "fern coho.csv")
    across = advice(refusal(headers, PEAKS))
    for source, entries in ((groups, None), (headers, across), (tmp_path / "*.csv", None)):
        where = follow(read(source, PEAKS, columns=entries), "fail", "where")
        table = read(source, PEAKS, columns=entries, where=where)
        assert table.data["count"].tolist() == [1, 2] and not said(table, "fail")


def test_no_column_of_a_wide_table_is_dropped_in_silence(lines):
    table = read(lines("stream,Crew,2019,2O20,2021,Total|A,X,1,2,3,6"), PEAKS)
    assert 'not read: "Crew" and "2O20"' in said(table) and '"2O20"' in said(table, "warn")
    assert 'totals or averages: "Total"' in said(table)
    mixed = read(lines("stream,Spc,2019,2020|A,SK,1,2|A,CO,3,4"), PEAKS)
    assert '"Spc" holds 2 species' in said(mixed, "fail")
    warm = read(lines("year,A,B,Temp|2019,1,2,9"), PEAKS, columns="across=stream")
    assert follow(warm, "warn", "columns") == "ignore=Temp"
    headed = read(lines("stream,2019,2020|A,1,2|Coho|A,3,4"), PEAKS)
    assert '"Coho"' in said(headed, "fail")


def test_a_year_with_only_a_total_is_not_lost_unseen(lines):
    table = read(lines("year,A,B,Total|2019,,,9|2020,1,2,3"), PEAKS, columns="across=stream")
    assert "only a total, first row 2" in said(table, "warn")


def test_two_codes_of_one_species_are_one(lines):
    text = "date,catch,spec|2020-07-01,5,42|2020-07-02,6,42|2020-07-03,8,{}"
    assert not said(read(lines(text.format(420)), CATCH), "fail")
    assert "2 species" in said(read(lines(text.format(43)), CATCH), "fail")


def test_files_with_further_columns_stack(lines, tmp_path):
    lines("year,1.2,1.3,weight|2019,1,2,5", "2019.csv")
    lines("Year,1.3,2.2|2020,3,4", "2020.csv")
    schema = replace(BROODS, columns=(*BROODS.columns, columns.optional("spawners", "number", "")))
    data = read(tmp_path / "*.csv", schema, columns="times=10").data.fillna(-1)
    assert data.loc[:, "1.2":].to_dict("list") == {
        "1.2": [10, -1],
        "1.3": [20, 30],
        "weight": [5, -1],
        "2.2": [-1, 40],
    }


def test_no_part_of_a_stack_is_dropped_or_pooled_in_silence(lines, tmp_path):
    lines("date,count,Gear|2020-09-01,1,net", "Alder.csv")
    lines("Dead,Live,Date|5,2,2020-09-02", "Birch.csv")
    lines("date,cuont|2020-09-03,3", "Cedar.csv")
    lines("date,count,dead|2020-09-01,1,|2020-09-02,2,5", "Total.csv")
    entry = advice(refusal(tmp_path / "*.csv", SURVEYS))
    table = read(tmp_path / "*.csv", SURVEYS, columns=entry)
    assert entry == "ignore=Cedar" and table.data["count"].tolist() == [1, 2]
    assert 'not read: "Gear" and "file"' in said(table)
    assert all(words in said(table, "warn") for words in ("stream=file", "no column in Alder"))
    assert table.place(table.data.index[1], "count") == 'Birch.csv, row 2, column "Live"'


def test_a_copy_of_a_file_is_not_added_unseen(lines, tmp_path):
    for name in ("2020.csv", "2020 - Copy.csv"):
        lines("date,catch|2020-07-01,5|2020-07-02,8|2020-07-03,9", name)
    assert "pasted in twice" in said(read(tmp_path / "*.csv", CATCH), "fail")


def test_a_refusal_names_the_cell_in_the_file_once(lines):
    message = refusal(lines("date,2019,2020|soon,1,2|1 Jul,3,12O"), SURVEYS)
    assert [line.split(":")[0] for line in message.splitlines()] == [
        'counts.csv, row 2, column "date"',
        'counts.csv, row 3, column "2020"',
    ]


def test_like_faults_are_grouped_and_the_advice_reads_the_whole_table(lines):
    counts = ["closed", "-99", 5, "no fishery", *(f"storm {c}" for c in "abcdefgh")] * 25
    first = dt.date(2020, 1, 1)
    path = lines(
        "date,catch,effort|"
        + "|".join(f"{first + dt.timedelta(n)},{c},{'1?'[n > 298]}" for n, c in enumerate(counts))
    )
    message = refusal(path, CATCH, columns="missing=closed")
    assert len(message.splitlines()) < 12 and "and 222 more of that kind" in message
    assert read(path, CATCH, columns=advice(message)).data["catch"].tolist() == [5] * 25
    table = read(path, CATCH, columns=advice(message))
    with pytest.raises(InputError, match="and 22 more of that kind"):
        table.refuse(table.data["catch"] > 0, "catch", "is wrong.")


@pytest.mark.parametrize(
    "streams", ["A,A,,,B", "A,B,C,A,B,C,,,A", ",,A,,"], ids=["repeated", "few", "first"]
)
def test_labels_that_are_merely_left_out_are_not_filled(lines, streams):
    text = "|".join(f"{s},2020-09-0{n},1" for n, s in enumerate(streams.split(","), 1))
    assert "is empty or missing" in refusal(lines(f"stream,date,count|{text}"), SURVEYS)


def test_a_blank_with_a_meaning_is_not_filled(lines):
    path = lines("stream,year,count|A,2019,1|,2020,2|,2021,3")
    kept = replace(STREAM, blank="keep")
    for column, meant in ((kept, ["A", "", ""]), (replace(kept, fills=True), ["A"] * 3)):
        schema = replace(PEAKS, columns=(column, *PEAKS.columns[1:]))
        assert read(path, schema).data["stream"].tolist() == meant


def test_a_date_is_never_filled(lines):
    assert "is empty" in refusal(lines("date,count|2020-09-01,1|,2|2020-09-05,3|,4"), SURVEYS)


def test_times_scales_fish_and_nothing_else(lines):
    catch = lines("date,Catch (thousands),effort|2020-07-01,1.005,30", "catch.csv")
    sources = {
        CATCH: catch,
        AGES: lines("year,age,count|2020,4,50"),
        PEAKS: lines("year,count|2020,2", "b.csv"),
    }
    aimed = advice(refusal(catch, CATCH))
    for entries, count in ((aimed, 2), ("catch=Catch (thousands), times=1000", 2000)):
        tables = read_all(sources, columns=entries)
        assert rows(tables["catch"], "catch", "effort") == [(1005, 30)]
        assert [tables[name].data["count"].item() for name in ("ages", "counts")] == [50, count]
    assert "times=1000" in said(read(catch, CATCH, columns="catch=Catch (thousands)"), "warn")
    assert "no numbers of fish" in refusal(sources[AGES], AGES, columns="times=1000")
    assert "needs a number" in refusal(catch, CATCH, columns="times=many")
    units = lines("date,catch|,(000s)|2020-07-01,2")
    entry = follow(read(units, CATCH), "fail", "columns")
    assert read(units, CATCH, columns=entry).data["catch"].item() == 2000


@pytest.mark.parametrize(
    ("title", "catch"),
    [
        ("Catch in thousands of fish", 2000),
        ("Harvest (000s)", 2000),
        ("Prises en milliers", 2000),
        ("Millions of sockeye", 2_000_000),
        ("Thousand Islands: the 2000 season", None),
        ("Boats over 1000 kg", None),
    ],
)
def test_a_title_that_gives_the_unit_is_not_passed_over(lines, title, catch):
    path = lines(f"{title}|date,catch|2020-07-01,2")
    if catch is None:
        assert not said(read(path, CATCH), "warn")
    else:
        table = read(path, CATCH, columns=follow(read(path, CATCH), "warn", "columns"))
        assert table.data["catch"].item() == catch
        assert not said(table, "warn")


def test_one_file_for_two_inputs_says_each_thing_once(lines):
    path = lines("Our fish|date,kind,n|2020-07-01,caught,5|2020-07-01,seen,2")
    where = "catch.kind=caught, counts.kind=seen"
    tables = read_all({CATCH: path, SURVEYS: path}, columns="catch=n, count=n", where=where)
    assert (tables["catch"].data["catch"].item(), tables["counts"].data["count"].item()) == (5, 2)
    assert " ".join(map(said, tables.values())).count("the header is in row 2") == 1


def test_thousands_among_whole_fish(file):
    path = file("date\tcount\n2020-09-01\t50\n2020-09-02\t1,200\n")
    assert read(path, SURVEYS).data["count"].tolist() == [50, 1200]
    assert "decimal_mark" in refusal(path, SURVEYS, columns="times=1000")


def test_accountants_negatives(lines):
    table = read(lines('date,catch,effort|2020-07-01,1,"(1,200.5)"|2020-07-02,1,7-'), CATCH)
    assert table.data["effort"].tolist() == [-1200.5, -7] and "negative" in said(table, "warn")
    assert "as accounts write it" in refusal(lines("date,catch|2020-07-01,(12)"), CATCH)


def test_french_and_spanish_months(lines):
    french = "janv. févr. mars avr. mai juin juil. août sept. oct. novembre décembre"
    spanish = "ene feb mar abr mayo junio julio ago septiembre octubre nov dic"
    for form, names in (("mardi 1er {} 2020", french), ("1 de {} de 2020", spanish)):
        text = "|".join(f"{form.format(name)},1" for name in names.split())
        assert days(read(lines(f"date,count|{text}"), COUNTS)) == [
            f"2020-{m:02}-01" for m in range(1, 13)
        ]
    assert "is not a date" in refusal(lines("date,count|1 jui 2020,1"))


def test_a_slip_in_the_year_column_moves_no_date(lines):
    text = "|".join(f"{year},2020-09-0{n},1" for n, year in enumerate((2020, 2020, 2002, 2020), 1))
    assert {day[:4] for day in days(read(lines(f"year,date,count|{text}"), COUNTS))} == {"2020"}


def test_a_workbooks_percentages_follow_their_cells(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Birch")):
        sheet.append(["date", "efficiency", 2019, 2020])
        sheet.append(["1 Sep", 1.05, 5, 6])
        sheet["B2"].number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    table = read(f"{tmp_path / 'a.xlsx'}#*", COUNTS, columns="sheet=stream")
    assert table.data["efficiency"].tolist() == [1] * 4 and "105%" in said(table, "warn")


def test_xlsb(tmp_path):
    sheet = [["date", "count", "efficiency"], [dt.date(2020, 9, 6), 12, "105%"]]
    table = read(save_xlsb(tmp_path / "a.xlsb", sheet), COUNTS)
    assert (days(table), rows(table, "count", "efficiency")) == (["2020-09-06"], [(12, 1)])
    sheet[1][1] = "#DIV/0!"
    assert "formula error" in refusal(save_xlsb(tmp_path / "a.xlsb", sheet))


def test_only_a_star_is_a_wildcard():
    assert fits("a*[1]?*.csv", "A x[1]?.CSV") and fits("*", "")
    assert not any(fits(*pair) for pair in (("a?*", "ab"), ("[ab]*", "a"), ("ab*ba", "aba")))


def test_the_limits_hold_after_unfolding_and_stacking(lines, tmp_path, monkeypatch):
    for name in "abc":
        path = lines("stream,2018,2019,2020|A,1,2,3|B,4,5,6", f"{name}.csv")
    for name, most, source in (
        ("ROWS", 5, path),
        ("CELLS", 17, path),
        ("ROWS", 17, tmp_path / "*.csv"),
        ("CELLS", 60, tmp_path / "*.csv"),
        ("FILES", 2, tmp_path / "*.csv"),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(limits, name, most)
            assert f" {most} {name.lower()}" in refusal(source, PEAKS)
    assert len(read(tmp_path / "*.csv", PEAKS).data) == 18


def test_a_refusal_carries_its_bad_columns_and_the_tables_on_offer(file):
    with pytest.raises(InputError) as bad:
        read(file("date,count\n2021-09-01,12O\n"), COUNTS)
    assert bad.value.refused == {("counts", "count")}
    with pytest.raises(InputError) as two:
        read(file("date,count,,date,count\n2021-09-01,12,,2022-09-01,15\n"), COUNTS)
    assert [mend[:2] for mend in two.value.mends] == [("counts", "A1:B2"), ("counts", "D1:E2")]


def test_thousands_in_the_movement_model_are_those_of_the_catch(file):
    rows = "Catch,2001,3,5.2,0.2\nyield,2001,,40,0.1\ntrawl,2001,3,7,0.2\n"
    path = file("source,year,age,value,sigma\n" + rows)
    table = read(path, OBSERVATIONS, columns="times=1000")
    assert table.data["value"].tolist() == [5200, 40, 7]
    assert 'where the source is "catch"' in said(table)
    assert "no other row" in said(
        read(path, OBSERVATIONS, columns="times=1000", where="source=yield"), "warn"
    )


def test_tags_are_not_scaled_and_the_refusal_says_what_to_do(file):
    message = refusal(file("stratum,released\n1,5\n"), RELEASES, columns="times=1000")
    assert "never scales tags" in message and "multiply it there" in message
