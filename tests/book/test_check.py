"""`fishbook check`: what it shows, and that what it proposes can be pasted and is right."""

import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest
from click.testing import CliRunner

from fishbook import chapter as chapters
from fishbook.check import check_inputs
from fishbook.cli import main

DATES = ["2020-09-01", "2020-09-11", "2020-09-21", "2020-10-01"]
FISH = [12, 540, 310, 25]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)  # the command sets its own handlers


def check(*words):
    result = CliRunner().invoke(main, ["check", *map(str, words)], catch_exceptions=False)
    return result.exit_code, result.output


def counts(table, *words):
    pd.DataFrame(table).to_csv("in.csv", index=False)
    return ["escapement", "-p", "counts", "in.csv", *words]


def pasted(said):
    """The words of each proposal."""
    return [shlex.split(line) for line in said.splitlines() if line.startswith("  -p ")]


def proposed(words):
    """The first proposal, which is seen to work."""
    code, said = check(*words)
    assert code == 2
    assert check(*words, *pasted(said)[0], "--strict")[0] == 0
    return pasted(said)[0][2::3]


@pytest.mark.parametrize("name", chapters.names())
@pytest.mark.slow
def test_every_chapters_example_is_read(name):
    chapter = chapters.load(name)
    lines, outcome = check_inputs(chapter, {})
    assert not outcome.refusal
    assert set(outcome.tables) >= chapter.inputs.keys() & chapter.example().keys()
    assert "these are the example's" in lines[0]


def test_it_shows_the_table_its_columns_what_was_left_and_the_first_rows(tmp_path):
    text = "Alder surveys\nSurvey date,Live,Crew\n6-Oct-11,1200,AB\n16-Oct-11,30,CD\nTotal,1230,\n"
    (tmp_path / "in.csv").write_text(text, "utf-8")
    (tmp_path / "params.yml").write_text("counts: in.csv\n", "utf-8")
    code, said = check("escapement", "-f", "params.yml")
    said = re.sub(" +", " ", said)
    assert code == 0
    for part in ("counts: in.csv, 2 rows", 'count "Live" 30 to 1,200', "3 6 Oct 2011 1,200"):
        assert part in said
    for part in ("header is in row 2", '"Total"', 'not read: "Crew"', "Not given: totals and tags"):
        assert part in said
    assert "A run may still refuse" in said
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "params.yml"]


@pytest.mark.slow
def test_it_loads_no_kernel_and_no_compiler():
    script = (
        "import sys; from fishbook import chapter, check, cli\n"
        "check.check_inputs(chapter.load('escapement'), {})\n"
        "print({'numba', 'papermill', 'nbformat', 'ipykernel'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_columns_are_judged_by_their_values_as_well_as_their_headers():
    table = {"No": [1, 2, 3, 4], "Date checked": "yes", "When": DATES, "Count method": "foot"}
    table |= {"Saison": 2020, "cv": [0.1, 0.2, 0.15, 0.3], "Vivants": FISH}
    assert proposed(counts(table)) == ["date=When, count=Vivants"]
    assert "count=Vivants rests on the values alone" in check(*counts(table))[1]


def test_a_file_with_no_such_values_gets_no_proposal():
    code, said = check(*counts({"date": DATES, "Count method": "foot"}))
    assert (code, pasted(said)) == (2, [])
    assert 'no column "count"' in said


@pytest.mark.parametrize("codes", [[321, 324] * 20, [1] * 20 + [2] * 20])
def test_a_code_is_never_taken_for_fish_though_small_counts_are(codes):
    dates = pd.date_range("2020-09-01", periods=40)
    assert not pasted(check(*counts({"date": dates, "dist": codes}))[1])
    small = counts({"date": dates, "dist": codes, "x": [0, 0, 1, 0, 2] * 8})
    assert proposed(small) == ["count=x"]


def test_a_column_of_catch_and_escapement_both_is_parted_by_its_labels():
    days = pd.DataFrame({"date": DATES, "number": FISH})
    pd.concat([days.assign(type="Catch"), days.assign(type="Escapement")]).to_csv(
        "in.csv", index=False
    )
    assert proposed(["in-season", "-p", "catch", "in.csv", "-p", "escapement", "in.csv"]) == [
        "escapement.escapement=number, catch.catch=number",
        "escapement.type=Escapement, catch.type=Catch",
    ]


def test_a_proposal_that_the_reader_would_refuse_is_passed_over():
    table = {"date": DATES, "Live change": [12, 528, 3, -285], "Seen": FISH}
    assert proposed(counts(table)) == ["count=Seen"]


@pytest.mark.parametrize("header", ['Live, "best" $1!', "% live % `seen`", "Live\\adults|all"])
def test_the_words_hold_nothing_that_a_shell_would_change(header):
    (columns,) = proposed(counts({"date": DATES, header: FISH}))
    assert re.fullmatch(r"count=[\w ]+", columns)


def test_a_value_that_no_shell_leaves_alone_goes_in_a_params_file(tmp_path):
    words = counts({"date": DATES, "count": FISH, "Species": ["$a", "$b"] * 2})
    line = re.search(r"(?m)^  (where: .*)", check(*words)[1])[1]
    (tmp_path / "more.yml").write_text(line, "utf-8")
    assert check(*words, "--strict")[0] == 1
    assert check(*words, "--strict", "-f", "more.yml")[0] == 0


def test_both_readings_of_a_date_are_named():
    said = check(*counts({"date": ["03/04/2020", "05/04/2020"], "count": [1, 2]}))[1]
    assert "In place of date_order=dmy, you may mean: date_order=mdy" in said


def test_a_year_is_never_made_up():
    table = {"date": ["1-Sep", "11-Sep", "21-Sep", "1-Oct"], "count": FISH}
    assert pasted(check(*counts(table))[1]) == []
    assert proposed(counts(table | {"Saison": 2019})) == ["year=Saison"]


def test_a_failed_check_is_shown_with_the_where_that_settles_it():
    words = counts({"date": DATES, "count": FISH, "Species": ["Coho", "Chum"] * 2})
    code, said = check(*words)
    assert code == 0 and "FAILED: " in said
    assert pasted(said) == [["-p", "where", "Species=Chum"]]
    assert "you may mean: Species=Coho" in said


def test_the_users_own_entries_are_kept_and_their_slips_mended():
    table = {"When": DATES, "Seen": FISH, "Method": ["foot", "aerial"] * 2}
    typed = ["-p", "columns", "count=Sen", "-p", "where", "Method=aerail"]
    assert "No guess" not in (said := check(*counts(table, *typed))[1])
    assert pasted(said)[0][2::3] == ["count=Seen, date=When", "Method=aerial"]


def test_a_sheet_is_proposed_and_the_others_named():
    with pd.ExcelWriter("in.xlsx") as book:
        for name in ("North", "South Fork"):
            pd.DataFrame({"date": DATES, "count": FISH}).to_excel(
                book, sheet_name=name, index=False
            )
    said = check("escapement", "-p", "counts", "in.xlsx")[1]
    assert pasted(said) == [["-p", "counts", "in.xlsx#North"]]
    assert "you may mean: in.xlsx#South Fork" in said
    assert check("escapement", *pasted(said)[0])[0] == 0


def test_a_method_that_reads_in_its_own_way_is_checked_in_that_way(cases):
    file = cases / "unmarked-catch" / "in.csv"
    two = ["mark-recapture", "-p", "releases", file, "-p", "recaptures", file]
    assert "catches is missing" in check(*two)[1]
    assert proposed([*two, "-p", "catches", file]) == [
        "recaptures.release_stratum=week, recaptures.recovery_stratum=week"
    ]


@pytest.mark.parametrize(
    ("chapter", "inputs", "file", "entries"),
    [
        ("escapement", "counts", "escapement/clemens-sockeye.csv",
         "count=LiveAdults efficiency=ObsEfficiency coverage=EstPctSeen"),
        ("escapement-index", "counts", "escapement/area-23-surveys.csv",
         "count=LiveAdults date=SDate stream=Section_AreaInspected ShortSpecies=CM"),
        ("mark-recapture", "releases recaptures catches", "tagging/junction-city-2003.csv",
         "releases.released=n1 recaptures.recaptured=m2 catches.stratum=jweek"),
    ],
)  # fmt: skip
def test_agencies_files_as_they_were_saved(field_data, chapter, inputs, file, entries):
    words = [chapter, *(w for name in inputs.split() for w in ("-p", name, field_data / file))]
    fullest = pasted(check(*words)[1])[-1]
    assert set(entries.split()) <= set(", ".join(fullest[2::3]).split(", "))
    assert check(*words, *fullest, "--strict")[0] == 0


@pytest.mark.parametrize(
    ("given", "mended"),
    [
        (["-p", "columns", "count=Vivant"], "count=Vivants"),
        (["-p", "columns", "count=Vivants", "-p", "where", "Crew=Abbot"], "Crew=Abbott"),
        (["-p", "columns", "count=Vivants", "-p", "where", "Crews=Abbott"], "Crew=Abbott"),
    ],
)
def test_a_respelling_does_not_rest_on_the_words_of_the_refusal(monkeypatch, given, mended):
    for module in ("columns", "where"):
        monkeypatch.setattr(f"fishlib.core.reader.{module}.suggest", lambda *_: "Look again.")
    said = check(*counts({"date": DATES, "Vivants": FISH, "Crew": "Abbott"}, *given))[1]
    assert pasted(said)[0][2::3] == [mended]
